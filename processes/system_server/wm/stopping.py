"""Stops and delayed destroys. They wait until what replaces them is on the screen and idle."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from processes.framework.servertransaction import StopActivityItem
from processes.system_server.wm.activity_record import ActivityRecord, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

STOP_TIMEOUT = 11.0
MAX_STOPPING_TO_FORCE = 3


class Stopping:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self.activities: list[ActivityRecord] = []

    def add(self, record: ActivityRecord, reason: str) -> None:
        if record not in self.activities:
            self._wm.events.about("wm_add_to_stopping", record, reason)
            self.activities.append(record)

    def cancel(self, record: ActivityRecord) -> None:
        if record in self.activities:
            self.activities.remove(record)

    def process_if_ready(self) -> None:
        """Android's idle pass. It is tried at the end of every step."""
        wm = self._wm
        if not self.activities:
            return
        forced = len(self.activities) > MAX_STOPPING_TO_FORCE and (
            sum(not each.finishing for each in self.activities) > MAX_STOPPING_TO_FORCE
        )
        if not forced and wm.is_in_transition():
            return
        for record in self.activities.copy():
            if record in self.activities and record.state not in (State.RESUMED, State.PAUSING):
                self.activities.remove(record)
                if record.finishing:
                    wm.finishing.destroy_if_possible(record, "idle")
                else:
                    self._stop(record)

    def _stop(self, record: ActivityRecord) -> None:
        wm = self._wm
        if record.is_no_history and not wm.power.sleeping:
            self._finish_no_history(record, "stop-no-history", "ActivityRecord.stopIfPossible")
        elif record.process is not None:
            began = wm.core.port.now_ns()
            wm.set_state(record, State.STOPPING, "stopIfPossible")
            wm.events.about("wm_stop_activity", record)
            wm.schedule(record, [], StopActivityItem())
            on_timeout = partial(self._on_timeout, record)
            awaited = record.process.is_awaited
            wm.timers.start(("stop", record), STOP_TIMEOUT, on_timeout, awaited=awaited)
            wm.core.recorder.span(f"stopIfPossible:{record.name}", began)

    def finish_no_history_under(self, record: ActivityRecord) -> None:
        """Sleep spares a noHistory activity, but a start that covers it meanwhile does not."""
        for other in list(self._wm.display.activities()):
            spared = other.is_no_history and other.state is not State.INITIALIZING
            if spared and record.occludes and other is not record and not other.finishing:
                method = "ActivityTaskSupervisor.finishNoHistoryActivitiesIfNeeded"
                self._finish_no_history(other, "resume-no-history", method)

    def _finish_no_history(self, record: ActivityRecord, reason: str, method: str) -> None:
        cause = (
            f"has {record.cite('noHistory')}"
            if record.info.no_history
            else "was started with NO_HISTORY"
        )
        self._wm.why(f"{record.name} {cause}, so it is finished as it leaves the screen", method)
        self._wm.finishing.finish_if_possible(record, reason)

    def activity_stopped(self, record: ActivityRecord, state: bytes | None) -> None:
        wm = self._wm
        if record.state is not State.STOPPING or record.finishing:
            wm.log("I", f"Activity reported stop, but no longer stopping: {record}")
            return
        wm.timers.cancel(("stop", record))
        if state is not None:
            record.saved_state, record.have_state, record.launch_count = state, True, 0
        wm.set_state(record, State.STOPPED, "activityStopped")
        wm.importance.note_stopped(record)
        self.destroy_if_not_kept(record)

    def destroy_if_not_kept(self, record: ActivityRecord) -> None:
        wm = self._wm
        if not wm.core.is_on("global", "always_finish_activities"):
            return
        if record.state is State.STOPPED and record.have_state and not record.visible:
            wm.why(
                f'"Don\'t keep activities" (always_finish_activities) destroys the stopped '
                f"{record.name}; its record and saved state stay",
                "RootWindowContainer.scheduleDestroyAllActivities",
            )
            wm.finishing.destroy_immediately(record, "always-finish")

    def _on_timeout(self, record: ActivityRecord) -> None:
        self._wm.log("W", f"Activity stop timeout for {record}")
        self.activity_stopped(record, None)
