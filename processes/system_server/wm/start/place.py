"""Android's startActivityInner: from an admitted start to a changed stack.

Adjust the flags; choose the task; make the last checks, which need to know it; let an existing task
or the top activity take the start; failing that, add a new instance.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.framework.starts import (
    START_ABORTED,
    START_DELIVERED_TO_TOP,
    START_RETURN_INTENT_TO_CALLER,
    START_RETURN_LOCK_TASK_MODE_VIOLATION,
    START_SUCCESS,
    START_TASK_TO_FRONT,
)
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.display import DISPLAY_ID
from processes.system_server.wm.lock_task import WAY_OUT
from processes.system_server.wm.reset import reset_task
from processes.system_server.wm.start import flags, reuse
from processes.system_server.wm.start.background import BAL_BLOCK
from processes.system_server.wm.start.request import Outcome, Placement, Refusal, Start
from processes.system_server.wm.start.task_choice import choose_task
from processes.system_server.wm.task import Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

MAX_TASK_WEIGHT = 300
_ALLOWED = "ActivityStarter.isAllowedToStart"
_INNER = "ActivityStarter.startActivityInner"


def place(wm: WindowManager, start: Start, record: ActivityRecord) -> Outcome:
    placement = flags.adjust(wm, start, record)
    task, found, why, method = choose_task(wm, placement)
    _check_allowed(wm, placement, task)
    wm.why(why, method)
    front_before = wm.display.front_task()
    if task is not None and task.top_non_finishing() and task.user_id == record.user_id:
        _remove_other_single_instance(wm, placement, task)
        if outcome := _recycle_task(wm, placement, task, found):
            return outcome
    outcome = _deliver_to_current_top(wm, placement)
    if outcome and task is not None:
        wm.display.remove_if_empty(task, "handleStartResult")
    return outcome or _add_instance(wm, placement, task, front_before)


def _check_allowed(wm: WindowManager, placement: Placement, task: Task | None) -> None:
    record, start = placement.record, placement.start
    if start.background == BAL_BLOCK and not (
        task and any(each.uid == start.uid for each in task.activities)
    ):
        wm.log("E", f"Abort background activity starts from {start.uid}")
        where = f"{task}, where the caller has no activity" if task else "a new task"
        why = f"{record.name} would need {where}, so nothing starts, and the caller is not told"
        raise Refusal(START_ABORTED, why, _ALLOWED)
    if wm.lock_task.is_violated_by(record.package, task, clears=placement.has(reuse.CLEAR_TASK)):
        wm.log("E", f"Attempted Lock Task Mode violation r={record}")
        why = f"{record.name} would take the user out of the locked {wm.lock_task.tasks[0]}"
        raise Refusal(START_RETURN_LOCK_TASK_MODE_VIOLATION, f"{why}; {WAY_OUT}", _ALLOWED)
    if task is not None and len(task.activities) > MAX_TASK_WEIGHT:
        wm.log("E", f"Remove {task} because it has contained too many activities or windows")
        wm.task_actions.remove_task(task, "bulky-task")
        why = f"{task} is past the limit of {MAX_TASK_WEIGHT} activities, and is removed"
        raise Refusal(START_ABORTED, why, _INNER)


def _remove_other_single_instance(wm: WindowManager, placement: Placement, task: Task) -> None:
    """Started for a result, a singleInstance lands in its caller's task, but stays single."""
    record, source = placement.record, placement.source
    if record.launch_mode != "singleInstance" or source is None or source.task is not task:
        return
    for other in wm.display.tasks:
        if instance := other.find_activity(record.component, record.user_id):
            if other is not task:
                wm.why(f"There may be one {record.name} only, so that in {other} goes", _INNER)
                wm.task_actions.end(instance, "Removes redundant singleInstance")
            return


def _recycle_task(
    wm: WindowManager, placement: Placement, task: Task, found: bool
) -> Outcome | None:
    """None if a new instance is still to be added."""
    if found:
        on_home = Intent.FLAG_ACTIVITY_TASK_ON_HOME
        task.intent.flags = task.intent.flags & ~on_home | placement.flags & on_home
    moved = _move_to_front_if_behind(wm, placement, task)
    if _is_not_needed(wm, placement):
        code = START_RETURN_INTENT_TO_CALLER
    elif reuse.comply_activity_flags(wm, placement, task, found):
        return None
    else:
        code = START_TASK_TO_FRONT if moved else START_DELIVERED_TO_TOP
    top = task.top_running
    if top is not None and placement.resume:
        top.may_turn_screen_on = True
        if moved:
            wm.windows.begin_transition("TO_FRONT", top, placement.flags)
            wm.windows.show_starting_window(top, task_switch=True)
        else:
            _bring_to_front(wm, placement, task, "intentActivityFound")
    _resume(wm, placement)
    return Outcome(code, top)


def _move_to_front_if_behind(wm: WindowManager, placement: Placement, task: Task) -> bool:
    task.last_paused = None
    focused, source = wm.display.focused_task, placement.source
    in_front = focused is task and task.top_running_except(placement.not_top) is not None
    if in_front or placement.avoid_move_to_front:
        return False
    placement.record.intent.flags |= Intent.FLAG_ACTIVITY_BROUGHT_TO_FRONT
    if source is not None and source.task.top_non_finishing() is None:
        return False
    _bring_to_front(wm, placement, task, "bringingFoundTaskToFront")
    return True


def _bring_to_front(wm: WindowManager, placement: Placement, task: Task, reason: str) -> None:
    if placement.source is not None and placement.source.task is not task:
        _share_the_screen(wm, placement, placement.source.task, task)
    wm.task_actions.bring_to_front(task, reason)


def _share_the_screen(wm: WindowManager, placement: Placement, own: Task, task: Task) -> None:
    """LAUNCH_ADJACENT takes the other side. Any other start from a split takes the caller's."""
    windows = wm.multi_window
    adjacent = placement.has(flags.LAUNCH_ADJACENT)
    beside = own if adjacent else windows.partner_of(own)
    if beside is None or beside is task or windows.partner_of(task) is beside:
        return
    method = "RootWindowContainer.getOrCreateRootTask"
    if obstacle := windows.why_not_split(beside) or windows.why_not_split(task):
        wm.why(f"{task} takes the whole screen: {obstacle}", method)
        return
    cause = "LAUNCH_ADJACENT" if adjacent else "A start from one side of the split"
    wm.why(f"{cause} puts {task} beside {beside}; both are resumed", method)
    windows.split(beside, task)


def _is_not_needed(wm: WindowManager, placement: Placement) -> bool:
    if not placement.start.options.only_if_needed:
        return False
    caller = placement.source or wm.display.top_running
    if caller is None or caller.component != placement.record.component:
        return False
    wm.why(
        f"With ONLY_IF_NEEDED, {caller.name} is not started again: the intent goes back to it "
        "as START_RETURN_INTENT_TO_CALLER",
        "ActivityStarter.recycleTask",
    )
    return True


def _deliver_to_current_top(wm: WindowManager, placement: Placement) -> Outcome | None:
    """Single-top looks at what is in front, whichever task was chosen."""
    record, focused = placement.record, wm.display.focused_task
    if focused is None or not placement.is_single_top:
        return None
    top = focused.top_running_except(placement.not_top)
    if not (top and top.process and top.component == record.component):
        return None
    wanted = record.result_to
    if top.user_id != record.user_id or (wanted and not wm.behaviour.single_top_with_request_code):
        return None
    method = "ActivityStarter.deliverToCurrentTopIfNeeded"
    focused.last_paused = None
    _resume(wm, placement)
    if _is_not_needed(wm, placement):
        return Outcome(START_RETURN_INTENT_TO_CALLER, top)
    reuse.explain_single_top(wm, placement, method)
    record.result_to = None
    wm.results.cancel(wanted, "No new instance is there to answer", method)
    reuse.deliver(wm, placement, top)
    return Outcome(START_DELIVERED_TO_TOP, top)


def _add_instance(
    wm: WindowManager, placement: Placement, task: Task | None, front_before: Task | None
) -> Outcome:
    record, display = placement.record, wm.display
    is_new = task is None
    if task is None:
        task = display.create_task(record)
        if placement.start.request.voice_session:
            task.is_voice = True
            wm.voice.tasks.append(task)
    elif not task.attached:
        display.attach(task)
    _explain_instance(wm, placement, task)
    display.add_activity(record, task, _index_under_overlays(task, record))
    record.uri_grants += placement.start.grants
    if record.result_to is not None:
        wm.packages.grant_implicit_access(record.uid, record.result_to.activity.uid)
    if placement.resume:
        _bring_to_front(wm, placement, task, "reuseOrNewTask")
    if is_new:
        wm.events.write("wm_create_task", record.user_id, task.id, task.id, DISPLAY_ID)
    wm.events.about_intent("wm_create_activity", record)
    task.last_paused = None
    if is_new and placement.resume:
        display.position_at_top(task)
        if placement.has(Intent.FLAG_ACTIVITY_RESET_TASK_IF_NEEDED):
            reset_task(wm, task, record)
    _show(wm, placement, task_switch=task is not front_before)
    wm.recents.add(task)
    return Outcome(START_SUCCESS, task.top_running if is_new else record, created=True)


def _index_under_overlays(task: Task, record: ActivityRecord) -> int:
    index = len(task.activities)
    while index and task.activities[index - 1].task_overlay and not record.task_overlay:
        index -= 1
    return index


def _explain_instance(wm: WindowManager, placement: Placement, task: Task) -> None:
    record, top = placement.record, task.top_running
    another = task.find_activity(record.component, record.user_id) is not None
    which = f"Another {record.name}" if another else f"A new {record.name}"
    where = f"on {top.name} in {task}" if top else f"as the root of {task}"
    when = "" if placement.resume or record.launch_task_behind else " when that is next shown"
    stays = "" if placement.resume else ", which stays where it is,"
    wm.why(f"{which} is put {where}{stays} and gets the intent in onCreate{when}", _INNER)
    process = wm.launching.process_for(record)
    for other in wm.hosted.get(process, ()) if process else ():
        if other.component == record.component and other.task is not task and not other.finishing:
            wm.why(f"The {other.name} in {other.task} stays, and hears nothing of this", _INNER)
            break


def _show(wm: WindowManager, placement: Placement, *, task_switch: bool) -> None:
    record = placement.record
    if placement.resume:
        wm.windows.begin_transition("OPEN", record)
        wm.windows.show_starting_window(record, task_switch=task_switch)
    elif record.launch_task_behind and not placement.avoid_move_to_front:
        wm.visibility.launching_behind.append(record)
    _resume(wm, placement)
    if placement.resume:
        _lock_task_if_asked(wm, placement)


def _lock_task_if_asked(wm: WindowManager, placement: Placement) -> None:
    record, lock_task = placement.record, wm.lock_task
    asked = placement.start.options.lock_task or record.info.lock_task_mode == "if_whitelisted"
    if (asked or lock_task.tasks) and lock_task.is_allowlisted(record.package):
        lock_task.start(record.task)


def _resume(wm: WindowManager, placement: Placement) -> None:
    if placement.resume:
        by_user = not placement.has(Intent.FLAG_ACTIVITY_NO_USER_ACTION)
        if not by_user:
            wm.why(
                "NO_USER_ACTION spares the activity in front its onUserLeaveHint",
                "ActivityStarter.setInitialState",
            )
        wm.resuming.resume_focused_tasks(user_leaving=by_user)
    else:
        wm.update_when_done()  # it moves no task, but may have changed one that is in front
