"""What becomes of activities when their process crashes, dies or is force-stopped."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.timers import SECOND
from processes.system_server.wm.activity_record import ActivityRecord, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_RECENT_LAUNCH = 60 * SECOND
_HOME_RETRY_DELAY = SECOND // 4
_HOME_RETRY = "home retry"
_ACTIVE = State.STARTED, State.RESUMED, State.PAUSING, State.PAUSED
_DIED = "ActivityRecord.handleAppDied"


class Deaths:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm

    def may_start_process(self, record: ActivityRecord) -> bool:
        return not (record.is_home and self._wm.timers.is_running(_HOME_RETRY))

    def note_idle(self, process: ProcessRecord) -> None:
        """A launch has succeeded only now: an app can draw, and still die every time."""
        for record in self._wm.visibility.activities:
            if record.process is process and record.launch_confirmed:
                record.launch_failed = False

    def on_crash(self, process: ProcessRecord) -> None:
        """Finish its top activities, and what is active under them, lest the crash repeat."""
        wm = self._wm
        waiting = self._waiting_for(process)
        for task in wm.display.tasks.copy():
            top = task.top_running
            if top is None or top.is_home or not (top.process is process or top in waiting):
                continue
            below = task.below(top)
            self._force_finish(top, "was on top in the process that crashed")
            if below and below.state in _ACTIVE and not below.is_home:
                self._force_finish(below, f"was not stopped under the crashed {top.name}")

    def on_process_gone(self, process: ProcessRecord) -> None:
        wm = self._wm
        removed = process.killed_as == "removed"
        waiting = self._waiting_for(process)
        kept = []
        with wm.resuming.deferred():
            for record in wm.hosted.get(process, [])[::-1]:
                if self._outlives(record, removed):
                    kept.append(record.name)
            for record in waiting:
                if record.in_history and not record.finishing:
                    self._note_failed_launch(record, give_up=removed)
        if kept:
            wm.why(
                f"{process.name} is gone, but its records stay with their saved state "
                f"({', '.join(reversed(kept))}); each is created again only when next shown",
                _DIED,
            )

    def force_stop(self, package: str, user_id: int | None, reason: str) -> None:
        wm = self._wm

        def is_ours(record: ActivityRecord) -> bool:
            return record.package == package and user_id in (None, record.user_id)

        if any(map(is_ours, wm.display.activities())):
            wm.why(
                f"{package} is force-stopped ({reason}): its activities go, with no callback "
                "and no saved state",
                "ActivityManagerService.forceStopPackageLocked",
            )
        with wm.resuming.deferred():
            for process in wm.processes.of_package(package, user_id):
                wm.processes.kill(process, f"stop {package} due to {reason}", remove=True)
            for record in self._with_those_below(is_ours):
                if record.process is None and record.in_history:
                    wm.log("I", f"  Force removing {record}")
                    wm.finishing.remove_from_history(record, "force-stop")

    def finish_disabled(self, is_disabled: Callable[[ActivityRecord], bool]) -> None:
        for record in self._with_those_below(is_disabled):
            self._force_finish(record, "is disabled, or lies under an activity that is")

    def _with_those_below(self, matches: Callable[[ActivityRecord], bool]) -> list[ActivityRecord]:
        found: list[ActivityRecord] = []
        for record in self._wm.display.activities():
            if matches(record) or (found and found[-1].task is record.task):
                found.append(record)
        return found

    def _waiting_for(self, process: ProcessRecord) -> list[ActivityRecord]:
        """Those that are to be shown and have no instance yet."""
        return [
            record
            for record in self._wm.visibility.uncovered()
            if record.process is None
            and (record.info.process_name, record.uid) == (process.name, process.uid)
            and (record.visible or process.thread is None or record.state is State.INITIALIZING)
        ]

    def _force_finish(self, record: ActivityRecord, cause: str) -> None:
        wm = self._wm
        if not record.finishing:
            wm.log("W", f"  Force finishing activity {record.short_component}")
            wm.why(
                f"{record.name} {cause}, so it is finished", "Task.finishTopCrashedActivityLocked"
            )
            wm.finishing.finish_if_possible(record, "force-crash")

    def _outlives(self, record: ActivityRecord, removed: bool) -> bool:
        """Deal with one activity of a process that has gone. Says whether its record stays."""
        wm = self._wm
        loss = self._why_not_kept(record)
        settled_in = record.launch_confirmed and record.process and record.process.handled
        launching = record.visible and not settled_in
        wm.finishing.stop_waiting_for(record)
        wm.launching.detach(record)
        wm.set_state(record, State.DESTROYED, "cleanUp")
        wm.top_resumed.released(record)
        if removed or (loss and not record.finishing):
            wm.log("W", f"Force removing {record}: app died, no saved state")
            wm.events.about_in_task("wm_finish_activity", record, "proc died without state saved")
            if not removed:
                wm.why(f"{record.name} {loss}, so its record goes with the process", _DIED)
        if removed or loss or record.finishing:
            wm.finishing.remove_from_history(record, "appDied")
        elif launching:
            self._note_failed_launch(record, give_up=False)
        return record.in_history

    def _why_not_kept(self, record: ActivityRecord) -> str | None:
        if not (record.have_state or record.info.state_not_needed):
            return "had not saved its state"
        recent = self._wm.core.clock.now() - record.last_launch_time < _RECENT_LAUNCH
        if not record.visible and record.launch_count > 2 and recent:
            return "was launched three times without saving its state"
        return None

    def _note_failed_launch(self, record: ActivityRecord, *, give_up: bool) -> None:
        wm = self._wm
        method = "ActivityTaskSupervisor.realStartActivityLocked"
        wm.update_when_done()
        if not (record.launch_failed or give_up):
            record.launch_failed = True
            wm.why(f"{record.name}'s process died under its launch, which is tried again", method)
        elif record.is_home:  # never given up, but not retried in a tight loop
            wm.timers.start_exact(_HOME_RETRY, _HOME_RETRY_DELAY, wm.update_when_done)
            wm.timers.awaited.add(_HOME_RETRY)
        else:
            if not give_up:
                wm.log("E", f"Second failure launching {record.short_component}, giving up")
            wm.why(f"{record.name} could not be launched, and is given up", method)
            wm.finishing.finish_if_possible(
                record, "starting-proc-removed" if give_up else "2nd-crash"
            )
