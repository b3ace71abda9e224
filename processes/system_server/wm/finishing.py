"""From finish() to the record's removal.

A finishing record stays in its task, skipped by every look-up, until the app reports it destroyed.
One that could be seen is destroyed only when what it uncovers is on the screen.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.framework.servertransaction import DestroyActivityItem
from processes.framework.starts import RESULT_CANCELED
from processes.system_server.wm.activity_record import ActivityRecord, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

DESTROY_TIMEOUT = 10.0
_GOING = State.DESTROYING, State.DESTROYED


class Finishing:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm

    def finish_if_possible(
        self,
        record: ActivityRecord,
        reason: str,
        result_code: int = RESULT_CANCELED,
        data: Intent | None = None,
    ) -> None:
        wm, task = self._wm, record.task
        if record.finishing or not record.in_history:
            return
        in_front = task is wm.display.focused_task and task.resumed in (record, None)
        record.finishing = True
        wm.events.about_in_task("wm_finish_activity", record, reason)
        if record.has_flag(Intent.FLAG_ACTIVITY_CLEAR_WHEN_TASK_RESET):
            for successor in task.above(record)[:1]:
                successor.intent.flags |= Intent.FLAG_ACTIVITY_CLEAR_WHEN_TASK_RESET
        if task.top_running is None and not task.clearing_for_reuse:
            wm.task_actions.on_last_activity_finishing(task, in_front)
        wm.results.on_finish(record, reason, result_code, data)
        if record.state is State.RESUMED:
            wm.windows.begin_transition("CLOSE", record)
            wm.visibility.set_invisible(record)
            wm.pausing.start_pausing(record, "finish")
        elif record.state is not State.PAUSING:
            self.complete_finishing(record, "finishIfPossible")

    def complete_finishing(self, record: ActivityRecord, reason: str) -> None:
        wm = self._wm
        was_seen = record.visible or record.state in (State.PAUSED, State.STARTED)
        wm.visibility.forget(record)
        if was_seen and record.process is not None:
            top = wm.display.top_running
            if top is not None and not top.drawn:
                wm.stopping.add(record, "completeFinishing")
                wm.set_state(record, State.STOPPING, "completeFinishing")
                if wm.power.sleeping and top.task.last_paused is top:
                    top.task.last_paused = None
            else:
                if record not in wm.stopping.activities:
                    wm.stopping.activities.append(record)
                wm.set_state(record, State.FINISHING, "addToFinishingAndWaitForIdle")
        else:
            self.destroy_if_possible(record, reason)
        wm.update_when_done()

    def destroy_if_possible(self, record: ActivityRecord, reason: str) -> None:
        record.finishing = True
        if record.state is not State.DESTROYING:
            self._wm.set_state(record, State.FINISHING, "destroyIfPossible")
            self.destroy_immediately(record, f"finish-imm:{reason}")

    def destroy_immediately(self, record: ActivityRecord, reason: str) -> None:
        """End the instance. Unless it is finishing, the record stays, to be launched again."""
        wm = self._wm
        if record.state in _GOING:
            return
        wm.events.about_in_task("wm_destroy_activity", record, reason)
        self.stop_waiting_for(record)
        process = record.process
        if process is not None:
            wm.schedule(record, [], DestroyActivityItem(record.finishing))
        if not record.finishing:
            wm.set_state(record, State.DESTROYED, "destroyActivityLocked")
            wm.launching.detach(record)
        elif process is None:
            self.remove_from_history(record, f"{reason} hadNoApp")
        else:
            wm.set_state(record, State.DESTROYING, "destroyActivityLocked")
            on_timeout = partial(self._on_timeout, record)
            awaited = process.is_awaited
            wm.timers.start(("destroy", record), DESTROY_TIMEOUT, on_timeout, awaited=awaited)

    def activity_destroyed(self, record: ActivityRecord) -> None:
        if record.state is State.DESTROYING:
            self.remove_from_history(record, "activityDestroyed")

    def remove_from_history(self, record: ActivityRecord, reason: str) -> None:
        wm = self._wm
        record.finishing = True
        wm.results.on_finish(record, reason, RESULT_CANCELED, None)
        self.stop_waiting_for(record)
        wm.launching.detach(record)
        wm.set_state(record, State.DESTROYED, "removeFromHistory")
        wm.top_resumed.released(record)
        record.uri_grants.clear()
        wm.display.remove_activity(record, reason)

    def stop_waiting_for(self, record: ActivityRecord) -> None:
        wm = self._wm
        if record.visible or record in wm.pausing.activities:
            wm.update_when_done()
        wm.pausing.forget(record)
        wm.stopping.cancel(record)
        wm.visibility.forget(record)
        wm.timers.cancel(("stop", record))
        wm.timers.cancel(("destroy", record))
        record.relaunch_when_paused = 0

    def _on_timeout(self, record: ActivityRecord) -> None:
        self._wm.log("W", f"Activity destroy timeout for {record}")
        self.activity_destroyed(record)
