"""The Recents list. A task stays in it after its last activity has finished."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.system_server.wm.task import PINNED, Task, filter_equals

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

MAX_RECENT_TASKS = 48
_MAX_PER_APP = MAX_RECENT_TASKS // 2


def _is_excluded(task: Task) -> bool:
    return bool(task.intent.flags & Intent.FLAG_ACTIVITY_EXCLUDE_FROM_RECENTS)


class RecentTasks:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._trim_when_idle = False
        self._hidden: list[Task] = []  # replaced in the list while they still held activities
        self.tasks: list[Task] = []  # most recent first

    def shown(self) -> list[Task]:
        """What the Recents screen offers. An excluded task shows only while it is the latest."""
        return [
            task
            for index, task in enumerate(self.tasks)
            if self._can_be_shown(task) and (index == 0 or not _is_excluded(task))
        ]

    def add(self, task: Task) -> None:
        if task.is_voice or (self.tasks and self.tasks[0] is task):
            return
        if task.in_recents:
            self.tasks.remove(task)
        else:
            if task in self._hidden:
                self._hidden.remove(task)
            if replaced := self._replaced_by(task):
                self.remove(replaced)
                if replaced.activities and self._wm.behaviour.replaced_tasks_are_removed:
                    self._hidden.append(replaced)
            task.in_recents = self._trim_when_idle = True
        self.tasks.insert(0, task)

    def remove(self, task: Task) -> None:
        if task.in_recents:
            task.in_recents = False
            self.tasks.remove(task)

    def on_activity_idle(self, home_is_resumed: bool) -> None:
        if home_is_resumed and self._hidden:
            self._remove_hidden()
        if self._trim_when_idle:
            self._trim_when_idle = False
            self._trim()

    def _replaced_by(self, task: Task) -> Task | None:
        """The older entry that stands for the same thing."""
        flags = task.intent.flags
        multiple = flags & Intent.FLAG_ACTIVITY_MULTIPLE_TASK and flags & (
            Intent.FLAG_ACTIVITY_NEW_TASK | Intent.FLAG_ACTIVITY_NEW_DOCUMENT
        )
        room = min(task.max_recents, _MAX_PER_APP) - 1
        for other in self.tasks:
            if other.is_home or task.is_home or other.user_id != task.user_id:
                continue
            if other.attached and other.windowing_mode != task.windowing_mode:
                continue
            same_intent = filter_equals(task.intent, other.intent)
            if task.is_document != other.is_document:
                continue
            if not task.is_document:
                same_affinity = task.affinity is not None and task.affinity == other.affinity
                if (same_affinity or same_intent) and not multiple:
                    return other
            elif other.real_activity == task.real_activity:
                if room == 0 or (same_intent and not multiple):
                    return other
                room -= 1
        return None

    def _remove_hidden(self) -> None:
        hidden, self._hidden = self._hidden, []
        for task in hidden:
            if any(record.visible for record in task.activities):
                self._hidden.append(task)
            elif task.activities:
                self._drop(
                    task,
                    "a newer task took its place in Recents, and home is in front again",
                    "remove-hidden-task",
                    "RecentTasks.removeUnreachableHiddenTasks",
                )

    def _trim(self) -> None:
        method = "RecentTasks.trimInactiveRecentTasks"
        for task in self.tasks[MAX_RECENT_TASKS:]:
            if not task.is_home:
                cause = f"Recents holds {MAX_RECENT_TASKS} tasks, and this is the oldest"
                self._drop(task, cause, "recent-task-trimmed", method)
        for task in self.tasks[1:]:
            if _is_excluded(task) and self._can_be_shown(task) and self._is_behind_home(task):
                where = task.info.where("excludeFromRecents")
                flag = (
                    f"excludeFromRecents ({where})"
                    if task.info.exclude_from_recents
                    else "EXCLUDE_FROM_RECENTS"
                )
                cause = f"it has {flag}, lies behind home, and a newer task has come"
                self._drop(task, cause, "recent-task-trimmed", method)

    def _drop(self, task: Task, cause: str, reason: str, method: str) -> None:
        if task.root is not None:
            self._wm.why(f"{task.root.name}'s {task} is removed: {cause}", method)
        self._wm.task_actions.remove_task(task, reason)

    def _can_be_shown(self, task: Task) -> bool:
        locked = self._wm.lock_task.tasks[:1] == [task]
        return not (task.is_home or task.windowing_mode == PINNED or locked)

    def _is_behind_home(self, task: Task) -> bool:
        display = self._wm.display
        if not task.attached or display.home is None:
            return not task.attached
        return display.tasks.index(task) > display.tasks.index(display.home)
