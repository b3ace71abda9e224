"""ActivityClientController: what an app reports and asks about its own activities."""

from __future__ import annotations

from binderlite import Binder, IllegalArgumentException, SecurityException, has_file_descriptors
from processes.framework.intent import Intent
from processes.framework.interfaces import (
    FINISH_TASK_WITH_ROOT_ACTIVITY,
    CommandResult,
    IActivityClientController,
    IdleReport,
)
from processes.framework.snapshots import View
from processes.system_server.services.base import Service
from processes.system_server.wm import back
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.uri_grants import grants_needed

_FINISH = "ActivityClientController.finishActivity"


class ActivityClientController(Service, IActivityClientController):
    def _own(self, token: int) -> ActivityRecord | None:
        """None if it has gone, as it may have while the call was on its way."""
        record, uid = self._wm.display.by_token.get(token), Binder.get_calling_uid()
        if record is not None and record.uid != uid:
            raise SecurityException(f"Permission Denial: {record} is not of uid {uid}")
        return record

    def _reported(self, token: int) -> ActivityRecord | None:
        """For a report, which is dropped if its sender has died since and lost its uid."""
        record = self._wm.display.by_token.get(token)
        is_own = record is not None and record.uid == Binder.get_calling_uid()
        return record if is_own and record and record.process else None

    def activity_resumed(self, token: int) -> None:
        with self._lock:
            if record := self._reported(token):
                self._wm.resuming.activity_resumed(record)

    def activity_top_resumed_state_lost(self, token: int) -> None:
        with self._step():
            if record := self._reported(token):
                self._wm.top_resumed.released(record)

    def activity_paused(self, token: int) -> None:
        with self._step():
            if record := self._reported(token):
                self._wm.pausing.activity_paused(record)

    def activity_stopped(self, token: int, state: bytes | None) -> None:
        with self._step():
            if record := self._reported(token):
                self._wm.stopping.activity_stopped(record, state)

    def activity_destroyed(self, token: int) -> None:
        with self._step():
            if record := self._reported(token):
                self._wm.finishing.activity_destroyed(record)

    def activity_relaunched(self, token: int) -> None:
        with self._lock:
            if record := self._reported(token):
                self._wm.metrics.note_relaunch(record)

    def finish_drawing(self, token: int, content: View | None) -> None:
        with self._step():
            if record := self._reported(token):
                self._wm.windows.finish_drawing(record, content)

    def activity_idle(self, report: IdleReport) -> None:
        with self._step():
            process = self._wm.processes.with_start_seq(report.start_seq)
            if process is not None and process.uid == Binder.get_calling_uid():
                self._wm.on_process_idle(process, report.handled, report.idle_tokens)

    def command_done(self, command_id: int, result: CommandResult) -> None:
        with self._step():
            wm, uid = self._wm, Binder.get_calling_uid()
            if wm.commands.done(command_id, uid, result) and result.why:
                wm.metrics.notify_launching(uid, wm.core.port.now_ns())
                wm.core.reasons.add_cited(result.why)

    def report_activity_fully_drawn(self, token: int) -> None:
        with self._step():
            if record := self._reported(token):
                self._wm.metrics.report_fully_drawn(record)

    def finish_activity(
        self, token: int, result_code: int, data: Intent | None, finish_task: int
    ) -> bool:
        wm = self._wm
        if data is not None and has_file_descriptors(data.extras):
            raise IllegalArgumentException("File descriptors passed in Intent")
        with self._step():
            record = self._own(token)
            if record is None or record.finishing:
                return True
            if wm.lock_task.forbids_finishing(record) or self._is_vetoed(record):
                return False
            if record.result_to is not None:
                receiver = record.result_to.activity
                receiver.uri_grants += grants_needed(wm, data, record.uid, receiver.uid)
            if record.process and any(each.visible for each in record.task.activities):
                record.process.last_activity_time = wm.core.clock.now()
            if finish_task == FINISH_TASK_WITH_ROOT_ACTIVITY and record is record.task.root:
                why = f"{record.name} is the root, so finishAndRemoveTask removes {record.task}"
                wm.why(why, _FINISH)
                wm.task_actions.remove_task(record.task, "finish-activity")
            else:
                wm.finishing.finish_if_possible(record, "app-request", result_code, data)
            return True

    def _is_vetoed(self, record: ActivityRecord) -> bool:
        wm = self._wm
        if wm.errors.controller is None:
            return False
        others = (each for each in record.task.activities[::-1] if each is not record)
        uncovered = next((each for each in others if not each.finishing), None)
        if uncovered is None:
            return False
        if wm.errors.controller_allows(lambda it: it.activity_resuming(uncovered.package)):
            return False
        wm.log("I", "Not finishing activity because controller resumed")
        wm.why(
            f"The activity controller (`am monitor`) will not have {uncovered.name} back", _FINISH
        )
        return True

    def finish_activity_affinity(self, token: int) -> bool:
        with self._step():
            record = self._own(token)
            if record is None or self._wm.lock_task.forbids_finishing(record):
                return False
            self._wm.task_actions.finish_affinity(record)
            return True

    def move_activity_task_to_back(self, token: int, non_root: bool) -> bool:
        with self._step():
            record = self._own(token)
            if record is None or not (non_root or record is record.task.effective_root):
                return False
            moved = self._wm.task_actions.move_task_to_back(record.task)
            if moved:
                why = f"moveTaskToBack puts {record.task} behind all others, and finishes nothing"
                self._wm.why(why, "Task.moveTaskToBack")
            return moved

    def on_back_pressed(self, token: int) -> bool:
        with self._step():
            record = self._own(token)
            return record is not None and back.on_back_pressed(self._wm, record)

    def get_task_for_activity(self, token: int, only_root: bool) -> int:
        with self._lock:
            record = self._own(token)
            if record is None:
                return -1
            stack, root = record.task.activities, record.task.effective_root
            above_root = root is not None and stack.index(record) > stack.index(root)
            return -1 if only_root and above_root else record.task.id

    def get_calling_package(self, token: int) -> str | None:
        with self._lock:
            record = self._own(token)
            return record.result_to.activity.package if record and record.result_to else None

    def get_launched_from_uid(self, token: int) -> int:
        with self._lock:
            record = self._own(token)
            return record.launched_from_uid if record else -1

    def set_lock_task_mode(self, token: int, locked: bool) -> None:
        with self._step():
            if record := self._own(token):
                lock_task = self._wm.lock_task
                (lock_task.start if locked else lock_task.release)(record.task)

    def enter_picture_in_picture_mode(self, token: int) -> bool:
        with self._step():
            record = self._own(token)
            return record is not None and self._wm.multi_window.enter_pip(record)

    def set_auto_enter_picture_in_picture(self, token: int, enabled: bool) -> None:
        with self._lock:
            if record := self._own(token):
                self._wm.multi_window.require_pip_support(record, "setPictureInPictureParams")
                record.auto_enter_pip = enabled
