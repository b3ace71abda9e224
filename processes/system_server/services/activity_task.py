"""The `activity_task` service."""

from __future__ import annotations

from binderlite import IBinder, IllegalArgumentException, IllegalStateException
from processes.framework.intent import Intent
from processes.framework.interfaces import IActivityController, IActivityTaskManager
from processes.framework.starts import (
    START_ABORTED,
    START_NOT_ACTIVITY,
    START_SUCCESS,
    ActivityOptions,
    StartRequest,
    WaitResult,
)
from processes.system_server.am.pending_intents import PendingIntentRecord
from processes.system_server.services.base import Service
from processes.system_server.wm.start.starter import new_start
from processes.system_server.wm.task import Task

_MANAGE_TASKS = "MANAGE_ACTIVITY_TASKS"


def _external(code: int) -> int:
    """An app is not told that its start was aborted."""
    return START_SUCCESS if code == START_ABORTED else code


class ActivityTaskManagerService(Service, IActivityTaskManager):
    def start_activity(self, request: StartRequest) -> int:
        with self._step():
            if request.voice_session:
                self._enforce("startVoiceActivity", "BIND_VOICE_INTERACTION")
            if request.debug:
                self._enforce("setDebugApp", "SET_DEBUG_APP")
            return _external(self._wm.starter.execute(new_start(request, self._caller()))[0])

    def start_activities(self, requests: list[StartRequest]) -> int:
        """Only the last is created now. Each has the one before it for its source."""
        wm = self._wm
        if any(request.voice_session or request.debug for request in requests):
            raise IllegalArgumentException("startActivities takes no voice or debug options")
        with self._step():
            caller, previous = self._caller(), None
            try:
                with wm.resuming.deferred():
                    for request in requests:
                        if previous is not None and previous.uid == caller.uid:
                            request.result_to = previous.token
                        elif request is not requests[0]:  # it may not join another app's task
                            request.intent.flags |= Intent.FLAG_ACTIVITY_NEW_TASK
                        code, launch = wm.starter.execute(new_start(request, caller))
                        if code < START_SUCCESS:
                            return code
                        previous = launch.placed
            finally:
                wm.resuming.resume_focused_tasks(user_leaving=True)
        return START_SUCCESS

    def start_activity_and_wait(self, request: StartRequest) -> WaitResult:
        self._enforce("startActivityAndWait", _MANAGE_TASKS)
        with self._step():
            code, launch = self._wm.starter.execute(new_start(request, self._caller()))
            measured = launch.awaiting is not None
        self._wait_until(lambda: launch.awaiting is None)
        record = launch.record
        if record.drawn_ns:
            taken = record.drawn_ns - record.start_ns
            return WaitResult(code, False, record.component, record.launch_state, taken)
        if measured:
            return WaitResult(code, launch.timed_out, record.component, "UNKNOWN (-1)", -1)
        return WaitResult(code, who=record.component)

    def start_activity_intent_sender(
        self, target: IBinder, result_to: int, request_code: int, options: ActivityOptions | None
    ) -> int:
        if not isinstance(target, PendingIntentRecord):
            return START_NOT_ACTIVITY
        with self._step():
            starter, caller = self._wm.starter, self._caller()
            code = starter.send_pending_intent(target, caller, result_to, request_code, options)
            return _external(code)

    def start_activity_from_recents(self, task_id: int) -> int:
        self._enforce("startActivityFromRecents", "START_TASKS_FROM_RECENTS")
        with self._step():
            return _external(self._wm.starter.start_from_recents(task_id, self._caller()))

    def remove_task(self, task_id: int) -> bool:
        self._enforce("removeTask", "REMOVE_TASKS")
        wm = self._wm
        with self._step():
            task = wm.display.task_with_id(task_id)
            if task is None or task.is_home or wm.lock_task.forbids_leaving(task):
                return False
            wm.why(f"Swiping {task} away finishes all in it", "ActivityTaskSupervisor.removeTask")
            wm.task_actions.remove_task(task, "remove-task", kill_processes=True)
            return True

    def set_activity_controller(self, controller: IActivityController | None) -> None:
        self._enforce("setActivityController", "SET_ACTIVITY_WATCHER")
        with self._lock:
            self._wm.errors.controller = controller

    def set_system_lock_task_mode(self, task_id: int | None) -> None:
        self._enforce("startSystemLockTaskMode", _MANAGE_TASKS)
        wm = self._wm
        with self._step():
            if task_id is None:
                wm.lock_task.tasks.clear()
                return
            task = self._live_task(task_id)
            if wm.lock_task.is_violated_by(task.real_activity.package, task):
                raise IllegalStateException(f"The user is locked into {wm.lock_task.tasks[0]}")
            wm.task_actions.bring_to_front(task, "startSystemLockTaskMode")
            wm.lock_task.start(task)
            wm.update_when_done()

    def set_split_screen(self, task_id: int | None) -> None:
        self._enforce("setSplitScreen", _MANAGE_TASKS)
        wm = self._wm
        with self._step():
            if task_id is None:
                wm.multi_window.leave_split()
                return
            task, front = self._live_task(task_id), wm.display.front_task()
            if front is None or task is front:
                raise IllegalArgumentException(f"{task} is in front: name one to put beside it")
            windows = wm.multi_window
            if obstacle := windows.why_not_split(front) or windows.why_not_split(task):
                raise IllegalStateException(f"The screen cannot be split: {obstacle}")
            windows.split(front, task)
            wm.why(f"{task} is put beside {front}; both are resumed", "StageCoordinator.startTasks")
            wm.display.move_to_front(task, "splitScreen")
            wm.update_when_done()

    def set_voice_session(self, state: str) -> int:
        self._enforce("showSession", "BIND_VOICE_INTERACTION")
        with self._step():
            return self._wm.voice.set_state(state)

    def finish_heavy_weight_app(self) -> None:
        self._enforce("finishHeavyWeightApp", "FORCE_STOP_PACKAGES")
        wm = self._wm
        with self._step():
            process, wm.launching.heavy_weight = wm.launching.heavy_weight, None
            for record in wm.hosted[process].copy() if process else ():
                wm.finishing.finish_if_possible(record, "finish-heavy")

    def _live_task(self, task_id: int) -> Task:
        task = self._wm.display.task_with_id(task_id)
        if task is None or task.top_running is None:
            raise IllegalArgumentException(f"No task #{task_id} holds an activity; see `tasks`")
        return task
