"""PendingIntent: a start that system_server holds, and carries out as the app that made it."""

from __future__ import annotations

from dataclasses import dataclass

from binderlite import IBinder, parcelable
from processes.app.context import Context
from processes.app.exceptions import CanceledException
from processes.app.outgoing import (
    copy_of,
    migrate_extra_stream_to_clip_data,
    prepare_to_leave_process,
)
from processes.framework.intent import Intent
from processes.framework.starts import ActivityOptions


@parcelable
@dataclass(frozen=True)
class PendingIntent:
    """To hand one to another app, put it in an extra."""

    binder: IBinder

    @classmethod
    def get_activity(cls, context: Context, intent: Intent) -> PendingIntent:
        apk, intent = context._loaded_apk, copy_of(intent)
        migrate_extra_stream_to_clip_data(intent)
        prepare_to_leave_process(intent, apk.info)
        with apk.process.system_call:
            return cls(apk.process.activity_manager.get_intent_sender(apk.info.package, intent))

    def send(self, context: Context, options: ActivityOptions | None = None) -> None:
        """Carry out the start. Raises CanceledException if system_server cannot."""
        process = context._loaded_apk.process
        with process.system_call:
            code = process.activity_task.start_activity_intent_sender(self.binder, 0, -1, options)
        if code < 0:
            raise CanceledException(f"start failed with code {code}")
