"""The top-resumed position: the next activity gains it only once the last has let it go."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from processes.framework.servertransaction import TopResumedActivityChangeItem
from processes.system_server.wm.activity_record import ActivityRecord

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

TOP_RESUMED_STATE_LOSS_TIMEOUT = 0.5
_TIMER = "top-resumed"


class TopResumed:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self.activity: ActivityRecord | None = None
        self._losing: ActivityRecord | None = None

    def update(self, reason: str) -> None:
        wm = self._wm
        task = wm.display.focused_task
        previous, new = self.activity, task.resumed if task else None
        if new is previous:
            return
        # One that never heard of its gain need not hear of its loss.
        if previous and self._losing is None and self._tell(previous, on_top=False):
            self._losing = previous
            on_timeout = partial(self._on_timeout, previous)
            wm.timers.start(_TIMER, TOP_RESUMED_STATE_LOSS_TIMEOUT, on_timeout)
        self.activity = new
        if new is not None:
            wm.events.write("wm_set_resumed_activity", new.user_id, new.short_component, reason)
            wm.voice.on_top_resumed(new)
            if self._losing is None:
                self._tell(new, on_top=True)

    def released(self, record: ActivityRecord) -> None:
        """The activity has reported its loss, or never will."""
        if record is not self._losing:
            return
        self._losing = None
        self._wm.timers.cancel(_TIMER)
        if self.activity is not None:
            self._tell(self.activity, on_top=True)

    def _tell(self, record: ActivityRecord, *, on_top: bool) -> bool:
        process = record.process
        if process is None or process.gone:
            return False
        self._wm.schedule(record, [TopResumedActivityChangeItem(on_top)])
        if record.launch_confirmed:  # it has a window, and the change of focus is input to it
            event = "FocusEvent(hasFocus=true)" if on_top else "FocusEvent(hasFocus=false)"
            self._wm.errors.expect_input_handled(process, record.short_component, event)
        return True

    def _on_timeout(self, record: ActivityRecord) -> None:
        self._wm.log("W", f"Activity top resumed state loss timeout for {record}")
        self.released(record)
