"""Lock task mode: the user is held in one task, and those of allowlisted packages.

The setting `lock_task_packages` stands in for a device owner's allowlist. An app that is not on it
gets screen pinning, as if the user had accepted the prompt.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from binderlite import IllegalArgumentException
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.task import Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

WAY_OUT = "`am task lock stop` ends it"


class LockTask:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self.tasks: list[Task] = []  # the first is the one that began it

    def is_allowlisted(self, package: str) -> bool:
        allowed = self._wm.core.settings.get("global", "lock_task_packages") or ""
        return package in allowed.split(",")

    def start(self, task: Task) -> None:
        wm = self._wm
        if task is not wm.display.front_task():
            raise IllegalArgumentException("Invalid task, not in foreground")
        if task not in self.tasks:
            wm.multi_window.leave_split(task)
            self.tasks.append(task)
            wm.why(f"The user is now locked into {task}", "LockTaskController.startLockTaskMode")

    def release(self, task: Task) -> None:
        if self.tasks[:1] == [task]:
            self.tasks.clear()
        elif task in self.tasks:
            self.tasks.remove(task)

    def is_violated_by(self, package: str, task: Task | None, *, clears: bool = False) -> bool:
        """Whether showing that package's task, or a new one, would take the user out."""
        if not self.tasks or (task in self.tasks and not clears):
            return False
        return not self.is_allowlisted(task.real_activity.package if task else package)

    def forbids_leaving(self, task: Task) -> bool:
        if self.tasks[:1] != [task]:
            return False
        self._wm.why(
            f"Lock task mode keeps {task} in front; {WAY_OUT}",
            "LockTaskController.canMoveTaskToBack",
        )
        return True

    def forbids_finishing(self, record: ActivityRecord) -> bool:
        task = record.task
        if self.tasks[:1] != [task] or not (record is task.root is task.top_running):
            return False
        self._wm.log("I", "Not finishing task in lock task mode")
        self._wm.why(
            f"{record.name} is the last activity of the locked {task}, so it may not finish; "
            + WAY_OUT,
            "LockTaskController.activityBlockedFromFinish",
        )
        return True
