"""Resetting a task, as an icon tap does through RESET_TASK_IF_NEEDED.

The root is never touched. An activity that owes a result shares the fate of the one below that
waits for it. Android 14 no longer resets a task for its age, so alwaysRetainTaskState does nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.task import Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_METHOD = "ResetTargetTaskHelper.test"


def reset_task(wm: WindowManager, task: Task, started: ActivityRecord) -> None:
    if len(task.activities) == 1 and not wm.display.reparentable:
        return  # A reset spares the root, and nothing can come home.
    clear_all = None
    if started.info.clear_task_on_launch:
        clear_all = f"{started.name} has {started.cite('clearTaskOnLaunch')}"
        if task.info.always_retain_task_state:
            clear_all += ", against which alwaysRetainTaskState does nothing"
    with wm.task_actions.rearranging(task):
        leaving = _clear(wm, task, clear_all)
        if wm.display.reparentable:
            tasks = wm.display.tasks
            position = len(task.activities)
            for other in tasks[tasks.index(task) + 1 :]:
                _pull_in(wm, task, other, position, clear_all)
        for record in leaving:
            _push_out(wm, record)


def _above_root(task: Task) -> list[ActivityRecord]:
    """Top first."""
    root = task.effective_root
    return task.above(root)[::-1] if root else []


def _doom(record: ActivityRecord, clear_all: str | None) -> str | None:
    if record.info.finish_on_task_launch:
        return f"{record.name} has {record.cite('finishOnTaskLaunch')}"
    return clear_all


def _finish(wm: WindowManager, records: list[ActivityRecord], cause: str, reason: str) -> None:
    alive = [record for record in records if not record.finishing]
    if alive:
        names = ", ".join(record.name for record in alive)
        wm.why(f"{cause}, so the reset (RESET_TASK_IF_NEEDED) finishes {names}", _METHOD)
    for record in alive:
        wm.finishing.finish_if_possible(record, reason)


def _clear(wm: WindowManager, task: Task, clear_all: str | None) -> list[ActivityRecord]:
    """Finish what the reset ends, and return what belongs in another task."""
    leaving: list[ActivityRecord] = []
    owing: list[ActivityRecord] = []
    records = _above_root(task)
    for depth, record in enumerate(records):
        if record.has_flag(Intent.FLAG_ACTIVITY_CLEAR_WHEN_TASK_RESET):
            cause = f"{record.name} was started with NEW_DOCUMENT (CLEAR_WHEN_TASK_RESET)"
            _finish(wm, records[: depth + 1], cause, "clearWhenTaskReset")
        elif not record.info.finish_on_task_launch and record.result_to is not None:
            owing.append(record)
            continue
        elif not record.info.finish_on_task_launch and _belongs_elsewhere(record):
            leaving.append(record)
            continue
        elif doom := _doom(record, clear_all):
            _finish(wm, [*owing, record], doom, "reset-task")
        owing = []
    return leaving


def _belongs_elsewhere(record: ActivityRecord) -> bool:
    return record.info.allow_task_reparenting and record.affinity not in (
        None,
        record.task.affinity,
    )


def _pull_in(
    wm: WindowManager, task: Task, other: Task, position: int, clear_all: str | None
) -> None:
    """Bring home, from a task further back, the activities that have this task's affinity."""
    owing: list[ActivityRecord] = []
    for record in _above_root(other):
        if record.result_to is not None:
            owing.append(record)
            continue
        comes_home = task.affinity is not None and record.affinity == task.affinity
        if not (comes_home and record.info.allow_task_reparenting):
            continue
        moving, owing = [*owing, record], []
        if doom := _doom(record, clear_all):
            _finish(wm, moving, doom, "move-affinity")
            continue
        wm.why(
            f"{record.name} has {record.cite('allowTaskReparenting')} and the affinity of "
            f"{task}, so the reset moves it there from {other}",
            _METHOD,
        )
        for each in moving:
            wm.display.reparent(each, task, position)
        twin = task.below(record)
        if record.launch_mode == "singleTop" and twin and twin.component == record.component:
            wm.finishing.finish_if_possible(twin, "replace")


def _push_out(wm: WindowManager, record: ActivityRecord) -> None:
    if not record.in_history or record.finishing:
        return
    home = wm.display.tasks[-1]
    if home.affinity != record.affinity:
        home = wm.display.create_task(record)
    wm.why(
        f"{record.name} has {record.cite('allowTaskReparenting')} and not the affinity of "
        f"{record.task}, so the reset moves it to {home}, at the back",
        "ResetTargetTaskHelper.processPendingReparentActivities",
    )
    wm.display.reparent(record, home, 0)
    wm.recents.add(home)
