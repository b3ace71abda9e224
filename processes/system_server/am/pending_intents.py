"""A PendingIntent: an intent kept here, to be started later with its creator's identity."""

from __future__ import annotations

from binderlite import Binder
from processes.framework.intent import Intent


class PendingIntentRecord(Binder):
    """It lives for as long as some process holds the binder."""

    def __init__(self, package: str, uid: int, intent: Intent) -> None:
        super().__init__()
        self.package = package
        self.uid = uid
        self.intent = intent
