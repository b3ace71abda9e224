"""The order of tasks, and which activity is in which. Nothing here resumes or pauses anything.

Android's root tasks and leaf tasks are one thing here. The home task is never removed, so that it
keeps its place while the launcher is dead. A pinned task stays above all others.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.task import PINNED, Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

DISPLAY_ID = 0


class Display:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._task_ids = count(1)
        self._last_to_front: Task | None = None
        self._preferred: Task | None = None  # focused even while it is empty, as in CLEAR_TASK
        self.tasks: list[Task] = []  # front first
        self.home: Task | None = None
        self.by_token: dict[int, ActivityRecord] = {}
        self.reparentable: set[ActivityRecord] = set()  # spares a reset the search of every task

    def activities(self) -> Iterator[ActivityRecord]:
        """All of them, front first."""
        for task in self.tasks:
            yield from reversed(task.activities)

    def task_with_id(self, task_id: int) -> Task | None:
        known = (*self.tasks, *self._wm.recents.tasks)
        return next((task for task in known if task.id == task_id), None)

    @property
    def focused_task(self) -> Task | None:
        return self._preferred or self.front_task()

    def front_task(self) -> Task | None:
        """The first task that can hold the resumed activity."""
        for task in self.tasks:
            if task.windowing_mode != PINNED and (task.is_home or task.top_running):
                return task
        return None

    @property
    def top_running(self) -> ActivityRecord | None:
        task = self.front_task()
        return task.top_running if task else None

    def create_task(self, first: ActivityRecord) -> Task:
        """It begins at the back."""
        task = Task(next(self._task_ids), first)
        self._wm.events.write("wm_task_created", task.id)
        if task.is_home:
            self.home = task
        self.attach(task)
        return task

    def attach(self, task: Task) -> None:
        task.attached = True
        self.tasks.append(task)

    def move_to_front(self, task: Task, reason: str) -> None:
        wm = self._wm
        if task.returns_to_home and self.home and not task.is_home and not wm.lock_task.tasks:
            if self.tasks[1:2] != [self.home] or self.tasks[0] is not task:
                wm.why(
                    f"TASK_ON_HOME puts home right behind {task}, so Back from it goes home",
                    "Task.returnsToHomeRootTask",
                )
            self.position_at_top(self.home)
        focused = self.focused_task
        if partner := wm.multi_window.partner_of(task):
            self.position_at_top(partner)
        self.position_at_top(task)
        self._log_focus(focused, reason)

    def position_at_top(self, task: Task) -> None:
        wm = self._wm
        self.tasks.remove(task)
        index = self._top_index(task)
        self.tasks.insert(index, task)
        position = len(self.tasks) - 1 - index
        wm.events.write("wm_task_moved", task.id, task.id, DISPLAY_ID, 1, position)
        running = task.top_running
        if running and task is not self._last_to_front:
            self._last_to_front = task
            wm.events.write("wm_task_to_front", task.user_id, task.id, DISPLAY_ID)
        focusable = task.windowing_mode != PINNED and (running or task.is_home)
        self._preferred = task if focusable else None
        wm.top_resumed.update("positionChildTaskAt")

    def move_to_back(self, task: Task, reason: str) -> None:
        focused = self.focused_task
        self.tasks.remove(task)
        self.tasks.append(task)
        self._wm.events.write("wm_task_moved", task.id, task.id, DISPLAY_ID, 0, 0)
        self._forget_focus(task)
        self._wm.top_resumed.update("positionChildTaskAt")
        self._log_focus(focused, reason)

    def focus_next_task(self, reason: str) -> Task | None:
        """The focused task has nothing left to show: bring up what is behind it."""
        task = self.front_task()
        if task is not None:
            self.move_to_front(task, f"{reason} adjustFocusToNextFocusableTask")
        return task

    def add_activity(self, record: ActivityRecord, task: Task, index: int | None = None) -> None:
        record.task, record.in_history = task, True
        task.activities.insert(len(task.activities) if index is None else index, record)
        self.by_token[record.token] = record
        if record.info.allow_task_reparenting:
            self.reparentable.add(record)
        self.update_identity(task)

    def remove_activity(self, record: ActivityRecord, reason: str) -> None:
        record.in_history = False
        del self.by_token[record.token]
        self.reparentable.discard(record)
        self._take_out(record, record.task, reason)

    def reparent(self, record: ActivityRecord, task: Task, index: int) -> None:
        old = record.task
        self.add_activity(record, task, index)
        if old.resumed is record:
            old.resumed, task.resumed = None, record
        self._take_out(record, old, "reparent")

    def move_activity_to_top(self, record: ActivityRecord) -> None:
        record.task.activities.remove(record)
        record.task.activities.append(record)
        self.update_identity(record.task)

    def update_identity(self, task: Task, record: ActivityRecord | None = None) -> None:
        """Offer the task the record's identity, or that of its effective root."""
        if not task.info.relinquish_task_identity:
            return
        giver, record = task.real_activity, record or task.effective_root
        where = task.info.where("relinquishTaskIdentity")
        if record is None or not task.offer_identity(record):
            return
        if giver != record.component:
            self._wm.why(
                f"{giver.simple_name} has relinquishTaskIdentity ({where}), so {task} now goes "
                f"by {record.name}'s intent",
                "Task.setIntent",
            )
        if task.in_recents:
            self._wm.recents.remove(task)
            self._wm.recents.add(task)

    def remove_if_empty(self, task: Task, reason: str) -> None:
        if task.activities or task.clearing_for_reuse or task.is_home or not task.attached:
            return
        task.attached = False
        self.tasks.remove(task)
        self._forget_focus(task)
        self._wm.events.write("wm_task_removed", task.id, task.id, DISPLAY_ID, reason)
        self._wm.task_actions.on_task_removed(task)

    def _take_out(self, record: ActivityRecord, task: Task, reason: str) -> None:
        task.activities.remove(record)
        if task.last_paused is record:
            task.last_paused = None
        if task.activities:
            self.update_identity(task)
            if all(each.task_overlay for each in task.activities):
                self._wm.task_actions.clear(task, reason)
        self.remove_if_empty(task, reason)

    def _top_index(self, task: Task) -> int:
        under_pip = self.tasks and self.tasks[0].windowing_mode == PINNED
        return 1 if under_pip and task.windowing_mode != PINNED else 0

    def _forget_focus(self, task: Task) -> None:
        if self._preferred is task:
            self._preferred = None
        if self._last_to_front is task:
            self._last_to_front = None

    def _log_focus(self, old: Task | None, reason: str) -> None:
        new = self.focused_task
        # A task that is being made is logged by wm_create_task instead.
        if old and new and new is not old and (new.in_recents or new.has_been_visible):
            fields = new.user_id, DISPLAY_ID, new.id, old.id, reason
            self._wm.events.write("wm_focused_root_task", *fields)
