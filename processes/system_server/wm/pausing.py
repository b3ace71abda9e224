"""Taking an activity out of RESUMED, and what follows when it reports or times out."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from processes.framework.servertransaction import PauseActivityItem
from processes.system_server.wm.activity_record import ActivityRecord, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

PAUSE_TIMEOUT = 0.5


class Pausing:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self.activities: list[ActivityRecord] = []  # whose report is awaited

    def start_pausing(
        self,
        record: ActivityRecord,
        reason: str,
        *,
        user_leaving: bool = False,
        resuming: ActivityRecord | None = None,
    ) -> None:
        wm = self._wm
        began = wm.core.port.now_ns()
        record.task.last_paused = record
        wm.set_state(record, State.PAUSING, "startPausingLocked")
        may_pip = wm.multi_window.note_leaving(record, resuming, user_leaving)
        at_once = resuming is not None and resuming.info.resume_while_pausing and not may_pip
        leaving = "userLeaving=true" if user_leaving else "userLeaving=false"
        wm.events.about("wm_pause_activity", record, leaving, reason)
        wm.schedule(record, [], PauseActivityItem(record.finishing, user_leaving, at_once))
        if at_once and resuming is not None:
            wm.why(
                f"{resuming.name} has {resuming.cite('resumeWhilePausing')}, so it does not wait "
                f"for {record.name}'s onPause",
                "TaskFragment.startPausing",
            )
            self._complete_pause(record, resuming)
        else:
            self.activities.append(record)
            wm.timers.start(("pause", record), PAUSE_TIMEOUT, partial(self._on_timeout, record))
        wm.core.recorder.span(f"startPausing:{record.name}", began)

    def activity_paused(self, record: ActivityRecord) -> None:
        wm = self._wm
        if record not in self.activities:
            pausing = self.activities[0].short_component if self.activities else "(none)"
            wm.events.about("wm_failed_to_pause", record, pausing)
            return
        self.forget(record)
        wm.metrics.mark("paused")
        self._complete_pause(record, None)
        wm.resuming.resume_focused_tasks()
        wm.visibility.update()

    def forget(self, record: ActivityRecord) -> None:
        if record in self.activities:
            self.activities.remove(record)
            self._wm.timers.cancel(("pause", record))

    def _complete_pause(self, record: ActivityRecord, resuming: ActivityRecord | None) -> None:
        wm = self._wm
        wm.set_state(record, State.PAUSED, "completePausedLocked")
        if record.finishing:
            wm.finishing.complete_finishing(record, "completePausedLocked")
        elif record.relaunch_when_paused:
            wm.configuration.relaunch(record, record.relaunch_when_paused)
        if not record.finishing and (not record.visible or wm.power.sleeping):
            wm.stopping.add(record, "completePauseLocked")
        if resuming is not None:
            wm.visibility.update(starting=resuming)

    def _on_timeout(self, record: ActivityRecord) -> None:
        self._wm.log("W", f"Activity pause timeout for {record}")
        self._wm.why(
            f"{record.name} did not report its pause in time, so the system went on without it",
            "ActivityRecord.schedulePauseTimeout",
        )
        self.activity_paused(record)
