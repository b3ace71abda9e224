"""What is done to a whole task: clearing it, removing it, and moving it back or forward."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.task import Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager


class TaskActions:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm

    @contextmanager
    def rearranging(self, task: Task) -> Iterator[None]:
        """Meanwhile nothing is resumed, and the task keeps its place even if it runs empty."""
        task.clearing_for_reuse = True
        try:
            with self._wm.resuming.deferred():
                yield
        finally:
            task.clearing_for_reuse = False

    def clear(self, task: Task, reason: str, *, keep_overlays: bool = False) -> None:
        """Finish every activity, root first."""
        for record in task.activities.copy():
            if not (record.finishing or (keep_overlays and record.task_overlay)):
                self.end(record, reason)

    def end(self, record: ActivityRecord, reason: str) -> None:
        """One that is out of sight needs no finish first."""
        if record.visible or record.state in (State.RESUMED, State.PAUSING, State.PAUSED):
            self._wm.finishing.finish_if_possible(record, reason)
        else:
            self._wm.finishing.destroy_if_possible(record, reason)

    def remove_task(self, task: Task, reason: str, *, kill_processes: bool = False) -> None:
        task.kill_processes_when_empty |= kill_processes
        self._wm.recents.remove(task)
        if task.attached:
            self.clear(task, reason)
        elif kill_processes:
            self._kill_processes(task)

    def on_last_activity_finishing(self, task: Task, was_in_front: bool) -> None:
        wm = self._wm
        wm.lock_task.release(task)
        wm.multi_window.leave_split(task)
        if was_in_front and (behind := wm.display.focus_next_task("finish-top")):
            top = behind.top_running
            what = "home" if behind.is_home or top is None else f"{behind}, with {top.name} on top"
            wm.why(
                f"Nothing is left in {task}, and what lies right behind it is {what}",
                "Task.adjustFocusToNextFocusableTask",
            )

    def on_task_removed(self, task: Task) -> None:
        wm = self._wm
        wm.lock_task.release(task)
        wm.multi_window.make_fullscreen(task)
        if task.auto_removes_from_recents or not task.has_been_visible:
            wm.recents.remove(task)
        if task.kill_processes_when_empty:
            wm.core.posted.append(lambda: self._kill_processes(task))

    def move_task_to_back(self, task: Task) -> bool:
        wm = self._wm
        if wm.lock_task.forbids_leaving(task):
            return False
        wm.log("I", f"moveTaskToBack: {task}")
        if top := task.top_running:
            wm.windows.begin_transition("TO_BACK", top)
        wm.multi_window.make_fullscreen(task)
        wm.display.move_to_back(task, "moveTaskToBackInner")
        wm.resuming.resume_focused_tasks()
        wm.update_when_done()
        return True

    def bring_to_front(self, task: Task, reason: str) -> None:
        """Move it up without resuming. One that is in picture-in-picture is expanded."""
        self._wm.multi_window.leave_pip(task)
        self._wm.display.move_to_front(task, reason)

    def finish_affinity(self, record: ActivityRecord) -> None:
        stack = record.task.activities
        doomed = []
        for each in reversed(stack[: stack.index(record) + 1]):
            if each.affinity != record.affinity:
                break
            doomed.append(each)
        self._wm.why(
            f"finishAffinity ends {record.name} and what lies right under it with the same "
            f"taskAffinity: {', '.join(each.name for each in doomed)}",
            "ActivityClientController.finishActivityAffinity",
        )
        for each in doomed:
            self._wm.finishing.finish_if_possible(each, "request-affinity")

    def _kill_processes(self, task: Task) -> None:
        """All of the app's processes go, unless one still has a task that the user can reach."""
        wm = self._wm
        processes = wm.processes.of_package(task.real_activity.package, task.user_id)
        records = [record for each in processes for record in wm.hosted.get(each, ())]
        if any(each.state is not State.STOPPED or each.task.in_recents for each in records):
            return
        for process in processes:
            wm.why(
                f"{process.name} has no other task in Recents, so it is killed with {task}",
                "ActivityTaskSupervisor.killTaskProcessesIfPossible",
            )
            wm.processes.kill(process, "remove task")
