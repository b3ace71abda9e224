"""The flags that Android really uses: the caller's, changed by the manifest and by who calls.

The order matters. A result is cancelled for the NEW_TASK that is set by then, but not for the one
that singleTask or singleInstance implies afterwards.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.start.background import BAL_BLOCK
from processes.system_server.wm.start.request import NO_OPTIONS, Placement, Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

NEW_TASK = Intent.FLAG_ACTIVITY_NEW_TASK
MULTIPLE_TASK = Intent.FLAG_ACTIVITY_MULTIPLE_TASK
NEW_DOCUMENT = Intent.FLAG_ACTIVITY_NEW_DOCUMENT
LAUNCH_ADJACENT = Intent.FLAG_ACTIVITY_LAUNCH_ADJACENT
SINGLE_MODES = "singleTask", "singleInstance"
_INITIAL_STATE = "ActivityStarter.setInitialState"


def adjust(wm: WindowManager, start: Start, record: ActivityRecord) -> Placement:
    placement = Placement(record, start.source, start, record.intent.flags)
    _apply_document_mode(wm, placement)
    _cancel_result_across_tasks(wm, placement)
    _give_documents_tasks(wm, placement)
    _imply_new_task(wm, placement)
    _decide_whether_to_resume(wm, placement)
    if not (placement.has(NEW_TASK) and placement.source):
        placement.flags &= ~LAUNCH_ADJACENT
    record.intent.flags = placement.flags
    return placement


def _cite_document_mode(record: ActivityRecord) -> str:
    return record.cite("documentLaunchMode", record.info.document_launch_mode)


def _apply_document_mode(wm: WindowManager, placement: Placement) -> None:
    record, asked = placement.record, placement.has(NEW_DOCUMENT)
    mode = record.info.document_launch_mode
    method = "ActivityStarter.adjustLaunchFlagsToDocumentMode"
    if asked and record.launch_mode in SINGLE_MODES:
        cause = record.cite_launch_mode()
    elif mode == "never" and (asked or record.launch_mode != "singleInstancePerTask"):
        cause = _cite_document_mode(record)
    else:
        if mode in ("intoExisting", "always") and not asked:
            placement.flags |= NEW_DOCUMENT
            wm.why(f"{record.name}'s {_cite_document_mode(record)} adds NEW_DOCUMENT", method)
        return
    if placement.flags & (NEW_DOCUMENT | MULTIPLE_TASK):
        placement.flags &= ~(NEW_DOCUMENT | MULTIPLE_TASK)
        wm.why(f"{record.name}'s {cause} takes away NEW_DOCUMENT and MULTIPLE_TASK", method)


def _cancel_result_across_tasks(wm: WindowManager, placement: Placement) -> None:
    record = placement.record
    cause = "NEW_TASK"
    if record.launch_mode == "singleInstancePerTask" and not placement.has(NEW_TASK):
        placement.flags |= NEW_TASK
        cause = f"the NEW_TASK that {record.cite_launch_mode()} implies"
        wm.why(f"{record.name}'s {record.cite_launch_mode()} implies NEW_TASK", _INITIAL_STATE)
    if placement.has(NEW_TASK) and record.result_to is not None:
        wm.log("W", "Activity is launching as a new task, so cancelling activity result.")
        target, record.result_to, placement.start.result_to = record.result_to, None, None
        wm.results.cancel(
            target,
            f"A result cannot come back from a start with {cause}",
            "ActivityStarter.sendNewTaskResultRequestIfNeeded",
        )


def _give_documents_tasks(wm: WindowManager, placement: Placement) -> None:
    record = placement.record
    if placement.start.options.launch_task_behind:
        record.launch_task_behind = (
            placement.has(NEW_DOCUMENT)
            and record.launch_mode not in SINGLE_MODES
            and record.result_to is None
        )
        if not record.launch_task_behind:
            wm.why("Launching behind is only for a NEW_DOCUMENT with no result", _INITIAL_STATE)
    if placement.has(NEW_DOCUMENT) and record.result_to is None:
        placement.flags |= NEW_TASK
    always = record.info.document_launch_mode == "always"
    if placement.has(NEW_TASK) and (always or record.launch_task_behind):
        placement.flags |= MULTIPLE_TASK
        if always:
            wm.why(f"{_cite_document_mode(record)} adds MULTIPLE_TASK", _INITIAL_STATE)


def _imply_new_task(wm: WindowManager, placement: Placement) -> None:
    record, source = placement.record, placement.source
    cause = None
    if placement.start.in_task is not None:
        return
    if source is None:
        cause = "No activity makes this start, which"
        if not placement.has(NEW_TASK):
            forcing = "forcing Intent.FLAG_ACTIVITY_NEW_TASK"
            wm.log(
                "W",
                f"startActivity called from non-Activity context; {forcing} for: {record.intent}",
            )
    elif source.launch_mode == "singleInstance":
        cause = f"The caller {source.name}'s {source.cite_launch_mode()}"
    elif record.launch_mode in SINGLE_MODES:
        cause = f"{record.name}'s {record.cite_launch_mode()}"
    if source and source.finishing and not wm.behaviour.finishing_source_keeps_task:
        cause = cause or f"On Android 10, a start from the finishing {source.name}"
        placement.source = None
    if cause and not placement.has(NEW_TASK):
        placement.flags |= NEW_TASK
        wm.why(f"{cause} implies NEW_TASK", "ActivityStarter.computeLaunchingTaskFlags")


def _decide_whether_to_resume(wm: WindowManager, placement: Placement) -> None:
    record, options = placement.record, placement.start.options
    if not record.shown_to_user:
        wm.why(f"User {record.user_id} is not the current one: nothing is shown", _INITIAL_STATE)
        placement.avoid_move_to_front = True
    if options is not NO_OPTIONS:
        if options.task_overlay and options.launch_task_id >= 0:
            record.task_overlay = True
            task = wm.display.task_with_id(options.launch_task_id)
            top = task.top_running if task else None
            placement.avoid_move_to_front |= top is not None and top.state is not State.RESUMED
        else:
            placement.avoid_move_to_front |= options.avoid_move_to_front
    placement.avoid_move_to_front |= placement.start.background == BAL_BLOCK
    record.delayed_resume = record.launch_task_behind or not record.shown_to_user
    placement.resume = not (placement.avoid_move_to_front or record.launch_task_behind)
