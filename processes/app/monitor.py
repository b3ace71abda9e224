"""ActivityMonitor: watch, block or answer the starts that a process makes."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, NamedTuple

from processes.framework.intent import Intent
from processes.framework.intent_filter import IntentFilter
from processes.framework.intent_matching import Query, match

if TYPE_CHECKING:
    from processes.app.activity import Activity


class ActivityResult(NamedTuple):
    result_code: int
    data: Intent | None = None


class ActivityMonitor:
    """Counts the starts that match `which`: a filter, or an activity's full class name.

    With `block`, such a start never leaves the process, and one for a result gets `result`.
    With no `which`, override `on_start_activity` to decide on each intent.
    """

    def __init__(
        self,
        which: IntentFilter | str | None = None,
        result: ActivityResult | None = None,
        block: bool = False,
    ) -> None:
        self.which = which
        self.result = result
        self.block = block
        self.hits = 0
        self.last_activity: Activity | None = None
        self._changed = threading.Condition()

    def on_start_activity(self, intent: Intent) -> ActivityResult | None:
        """Return a result to block this start. Called only on a monitor with no `which`."""
        return None

    def wait_for_activity(self, timeout: float | None = None) -> Activity | None:
        """Off the main thread: take the next matching activity that this process creates."""
        with self._changed:
            self._changed.wait_for(lambda: self.last_activity is not None, timeout)
            activity, self.last_activity = self.last_activity, None
        return activity

    def _matches(self, intent: Intent, class_name: str | None) -> bool:
        if isinstance(self.which, IntentFilter):
            return match(self.which, Query.of(intent)) >= 0
        return self.which is not None and self.which == class_name

    def _note_activity(self, activity: Activity, class_name: str) -> None:
        if self._matches(activity.get_intent(), class_name):
            with self._changed:
                self.last_activity = activity
                self._changed.notify_all()
