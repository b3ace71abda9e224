"""What a start does to a task that already has activities: the first rule that applies decides."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.reset import reset_task
from processes.system_server.wm.start.flags import MULTIPLE_TASK, NEW_DOCUMENT, NEW_TASK
from processes.system_server.wm.start.request import Placement
from processes.system_server.wm.task import Task, intent_difference

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

CLEAR_TASK = NEW_TASK | Intent.FLAG_ACTIVITY_CLEAR_TASK
_CLEARING_MODES = "singleTask", "singleInstance", "singleInstancePerTask"
_METHOD = "ActivityStarter.complyActivityFlags"


def comply_activity_flags(wm: WindowManager, placement: Placement, task: Task, found: bool) -> bool:
    """Says whether a new instance is to be added."""
    record = placement.record
    resets = found and placement.has(Intent.FLAG_ACTIVITY_RESET_TASK_IF_NEEDED)
    if resets:
        reset_task(wm, task, record)
    if placement.has(CLEAR_TASK):
        return _clear_task(wm, placement, task)
    if cause := _cause_to_clear_top(wm, placement, found):
        return _clear_top(wm, placement, task, cause)
    if placement.has(Intent.FLAG_ACTIVITY_REORDER_TO_FRONT):
        return _reorder_to_front(wm, placement, task)
    if record.component == task.real_activity:
        return _start_base_activity(wm, placement, task, found)
    if not resets:
        return True
    wm.why(
        f"With RESET_TASK_IF_NEEDED, {task} only comes forward: {record.name} is not started, "
        "and the intent reaches nothing",
        _METHOD,
    )
    if not task.root_was_reset:
        wm.display.update_identity(task, record)
    return False


def deliver(wm: WindowManager, placement: Placement, receiver: ActivityRecord) -> None:
    record = placement.record
    receiver.uri_grants += placement.start.grants
    wm.results.deliver_new_intent(receiver, record.intent, record.launched_from_package)
    if (target := record.result_to) is not None:
        wm.why(
            f"No new instance was made, so {target.activity.name}'s request "
            f"{target.request_code} is lost: it gets no result, not even RESULT_CANCELED",
            "ActivityStarter.recycleTask",
        )


def _names(records: list[ActivityRecord]) -> str:
    return ", ".join(record.name for record in records)


def _clear_task(wm: WindowManager, placement: Placement, task: Task) -> bool:
    doomed = [each for each in task.activities if not (each.finishing or each.task_overlay)]
    wm.why(f"CLEAR_TASK finishes everything in {task}: {_names(doomed)}", _METHOD)
    with wm.task_actions.rearranging(task):
        wm.task_actions.clear(task, "clear-task-all", keep_overlays=True)
    wm.display.update_identity(task, placement.record)
    return True


def _reuses_document(placement: Placement) -> bool:
    return placement.has(NEW_DOCUMENT) and not placement.has(MULTIPLE_TASK)


def _cause_to_clear_top(wm: WindowManager, placement: Placement, found: bool) -> str | None:
    record = placement.record
    if placement.has(Intent.FLAG_ACTIVITY_CLEAR_TOP):
        return "CLEAR_TOP"
    if not (found or wm.behaviour.single_top_with_request_code):
        return None
    if record.launch_mode in _CLEARING_MODES:
        return f"{record.name}'s {record.cite_launch_mode()}"
    return "NEW_DOCUMENT without MULTIPLE_TASK" if _reuses_document(placement) else None


def _clear_top(wm: WindowManager, placement: Placement, task: Task, cause: str) -> bool:
    record = placement.record
    method = "Task.clearTopActivities"
    existing = task.find_activity(record.component, record.user_id)
    if existing is None:
        wm.why(f"{task} holds no {record.name}, so {cause} clears nothing", method)
        return True
    above = [each for each in task.above(existing) if not (each.finishing or each.task_overlay)]
    survives = (
        existing.launch_mode != "standard"
        or placement.has(Intent.FLAG_ACTIVITY_SINGLE_TOP)
        or _reuses_document(placement)
    )
    if above:
        from_icon = record.launched_from_home and record.launch_mode in _CLEARING_MODES
        cure = "; with standard or singleTop, the icon would keep them" if from_icon else ""
        wm.why(f"{cause} finishes what lies on {record.name}: {_names(above)}{cure}", method)
    with wm.task_actions.rearranging(task):
        for each in reversed(above):
            wm.finishing.finish_if_possible(each, "clear-task-stack")
        if not survives:
            wm.why(
                f"{record.name}'s launchMode is standard ({record.info.where('launchMode')}) and "
                "SINGLE_TOP is not set, so CLEAR_TOP finishes it too, with no onNewIntent",
                method,
            )
            wm.finishing.finish_if_possible(existing, "clear-task-top")
            return True
    if cause == "CLEAR_TOP":
        cause = placement.single_top_cause if placement.is_single_top else record.cite_launch_mode()
    if not record.is_home:
        wm.why(f"By {cause}, the existing {record.name} gets the intent in onNewIntent", _METHOD)
    if existing is task.effective_root:
        wm.display.update_identity(task, record)
    deliver(wm, placement, existing)
    return False


def _reorder_to_front(wm: WindowManager, placement: Placement, task: Task) -> bool:
    record = placement.record
    existing = task.find_activity(record.component, record.user_id)
    if existing is None:
        wm.why(f"{task} holds no {record.name} for REORDER_TO_FRONT to move", _METHOD)
        return True
    wm.why(
        f"REORDER_TO_FRONT puts the existing {record.name} on top of {task}, and it gets the "
        "intent in onNewIntent",
        _METHOD,
    )
    wm.display.move_activity_to_top(existing)
    deliver(wm, placement, existing)
    return False


def _start_base_activity(wm: WindowManager, placement: Placement, task: Task, found: bool) -> bool:
    """The activity is the one that began the task."""
    record, top = placement.record, task.top_non_finishing()
    on_top = top is not None and top.component == record.component
    if top and on_top and placement.is_single_top and record.result_to is None:
        explain_single_top(wm, placement, _METHOD)
        if top is task.effective_root:
            wm.display.update_identity(task, record)
        deliver(wm, placement, top)
        return False
    if not found:
        return True
    package_counts = not wm.behaviour.base_intent_ignores_package
    field = intent_difference(record.intent, task.intent, package_counts=package_counts)
    if field is not None:
        now, then = (getattr(each, field) or "none" for each in (record.intent, task.intent))
        wm.why(
            f"The intent differs from the one that began {task} in its {field} ({now}, against "
            f"{then}), so it does more than bring the task forward",
            "Task.isSameIntentFilter",
        )
        return True
    cure = "; SINGLE_TOP would deliver it"
    if top is not None and not on_top:
        cure = f", and {top.name} is shown without {record.name} running again"
    wm.why(
        f"The intent equals the one that began {task} (flags and extras do not count), so the "
        "task only comes forward as it is: the intent reaches neither onCreate nor "
        f"onNewIntent{cure}",
        "Task.isSameIntentFilter",
    )
    return False


def explain_single_top(wm: WindowManager, placement: Placement, method: str) -> None:
    wm.why(
        f"{placement.record.name} is already on top, so with {placement.single_top_cause} it gets "
        "the intent in onNewIntent, and no new instance is made",
        method,
    )
