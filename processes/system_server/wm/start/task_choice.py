"""Which task a start goes to: one that it names, one looked up, the caller's, or a new one."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.start.flags import (
    LAUNCH_ADJACENT,
    MULTIPLE_TASK,
    NEW_DOCUMENT,
    NEW_TASK,
    SINGLE_MODES,
)
from processes.system_server.wm.start.request import Placement
from processes.system_server.wm.task import Task, filter_equals

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_REUSABLE = "ActivityStarter.getReusableTask"
_TARGET = "ActivityStarter.computeTargetTask"
_FIND = "RootWindowContainer.findTask"


class Choice(NamedTuple):
    task: Task | None  # None: a new one
    found: bool  # by a look-up or by its id, and not for being the caller's
    why: str
    method: str


def choose_task(wm: WindowManager, placement: Placement) -> Choice:
    record, source = placement.record, placement.source
    if choice := _given_task(wm, placement):
        return choice
    if record.result_to is not None and source is not None:
        why = f"{record.name} goes into {source.name}'s {source.task}"
        if placement.has(NEW_TASK):
            why += ": since a result is wanted, no other task is looked for"
        return Choice(source.task, False, why, _TARGET)
    if source is not None and not placement.has(NEW_TASK):
        why = f"Without NEW_TASK, {record.name} goes into its caller {source.name}'s {source.task}"
        if record.affinity != source.task.root_affinity:
            why += (
                ", whatever its own taskAffinity; NEW_TASK would take it to a task of its own app"
            )
        return Choice(source.task, False, why, _TARGET)
    if placement.has(MULTIPLE_TASK) and record.launch_mode not in SINGLE_MODES:
        return Choice(None, False, f"MULTIPLE_TASK gives {record.name} a new task", _REUSABLE)
    if record.launch_mode == "singleInstance" or placement.has(LAUNCH_ADJACENT):
        return _task_of_instance(wm, placement)
    choice = _find_task(wm, placement)
    root = choice.task.root if choice.task else None
    if (
        record.launch_mode == "singleInstancePerTask"
        and root
        and root.component != record.component
    ):
        why = f"{record.name} has {record.cite_launch_mode()} and is the root of no task"
        return Choice(None, False, f"{why}, so it gets a new one", _REUSABLE)
    return choice


def _given_task(wm: WindowManager, placement: Placement) -> Choice | None:
    record, start = placement.record, placement.start
    if start.in_task is not None:
        why = f"{start.in_task} is empty, so Recents starts its base intent in it again"
        return Choice(start.in_task, False, f"{why}, with LAUNCHED_FROM_HISTORY", _TARGET)
    if record.is_home and wm.display.home is not None:
        return Choice(
            wm.display.home, True, "Home comes to the front; other tasks stay as they are", _FIND
        )
    if (task_id := start.options.launch_task_id) >= 0:
        if task := wm.display.task_with_id(task_id):
            return Choice(task, True, f"The start's options name {task}", _REUSABLE)
        if placement.has(NEW_TASK):
            why = f"There is no task #{task_id}, so {record.name} gets a new one"
            return Choice(None, False, why, _REUSABLE)
    return None


def _task_of_instance(wm: WindowManager, placement: Placement) -> Choice:
    """These look for the activity itself, and pay no heed to affinity."""
    record = placement.record
    single = record.launch_mode in SINGLE_MODES
    cause = record.cite_launch_mode() if single else "LAUNCH_ADJACENT"
    method = "RootWindowContainer.findActivity"
    for other in wm.display.activities():
        if other.finishing or other.user_id != record.user_id:
            continue
        if (
            other.component == record.component
            if single
            else filter_equals(other.intent, record.intent)
        ):
            why = f"With {cause}, the start goes to {other.task}, where {record.name} already is"
            return Choice(other.task, True, why, method)
    why = f"With {cause} and no instance yet, {record.name} gets a task of its own"
    return Choice(None, False, why, method)


def _find_task(wm: WindowManager, placement: Placement) -> Choice:
    """Front to back. A task begun by the same activity beats any that has the same affinity."""
    record, is_document = placement.record, placement.has(NEW_DOCUMENT)
    document = record.intent.data if is_document else None
    by_affinity = None
    for task in wm.display.tasks:
        if task.real_activity == record.component:
            same_document = document == (task.intent.data if task.is_document else None)
            if same_document and _is_open_to(task, record):
                what = f"{record.name} with the same data" if is_document else record.name
                return Choice(task, True, f"NEW_TASK finds {task}, begun by {what}", _FIND)
        if by_affinity is None and task.root_affinity == record.affinity is not None:
            may_join = not (is_document or task.is_document) and _is_open_to(task, record)
            by_affinity = task if may_join else None
    if by_affinity is not None:
        why = f"NEW_TASK finds {by_affinity}, which has {record.name}'s {_cite_affinity(record)}"
        return Choice(by_affinity, True, why, _FIND)
    return Choice(None, False, f"{record.name} gets a new task: {_why_none(wm, placement)}", _FIND)


def _is_open_to(task: Task, record: ActivityRecord) -> bool:
    if task.is_home or task.is_voice or task.user_id != record.user_id:
        return False
    top = task.top_non_finishing(overlays=False)
    return top is not None and top.launch_mode != "singleInstance"


def _cite_affinity(record: ActivityRecord) -> str:
    info = record.info
    if info.task_affinity == record.package and "taskAffinity" not in info.attribute_lines:
        return f'default taskAffinity, "{record.package}"'
    return record.cite("taskAffinity", info.task_affinity or "")


def _why_none(wm: WindowManager, placement: Placement) -> str:
    record = placement.record
    if placement.has(NEW_DOCUMENT):
        return "it is a document (NEW_DOCUMENT), and no task shows the same data with it"
    if record.affinity is None:
        return f"its empty {_cite_affinity(record)} matches no task, and none was begun by it"
    for task in wm.display.tasks:
        top = task.top_running
        if top is None:
            continue
        if task.info.task_affinity != record.info.task_affinity:
            if task.root and any(each.affinity == record.affinity for each in task.activities):
                began = f'taskAffinity="{task.info.task_affinity or ""}"'
                return (
                    f"NEW_TASK passes over {task}, since a task has the affinity of the activity "
                    f"that began it, and {task.real_activity.simple_name}'s {began} at "
                    f"{task.info.where('taskAffinity')} is not its {_cite_affinity(record)}"
                )
            continue
        near = f"{task} has its {_cite_affinity(record)}, but"
        if top.launch_mode == "singleInstance":
            return f"{near} {top.name}'s {top.cite_launch_mode()} shares it with nobody"
        if task.info.application.uid != record.uid and wm.behaviour.affinity_has_uid:
            return f"{near} is another uid's, and affinities match only within a uid"
        if task.is_document:
            return f"{near} is a document's"
    return f"NEW_TASK finds none with its {_cite_affinity(record)}"
