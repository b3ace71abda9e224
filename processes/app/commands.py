"""Carries out `act`, `tap`, `choose` and keys on the main thread.

An exception that a command provokes is the command's answer. One from the app's own handling of
input (a click, Back) is the app's bug, and crashes it as it would on a phone.
"""

from __future__ import annotations

from collections.abc import Callable

from processes.app.activity import Activity
from processes.app.context import Context
from processes.app.exceptions import RuntimeException, describe
from processes.app.roles import ChoiceActivity, HomeActivity, Refusal
from processes.app.views import buttons_in
from processes.framework.intent import Intent
from processes.framework.interfaces import AppCommand, CommandResult
from processes.framework.suggest import did_you_mean


def run_command(command: AppCommand, activity: Activity | None, context: Context) -> CommandResult:
    """`activity` is the one that the command's token names; `context` is its Application."""
    try:
        if command.verb == "start-from-context":
            context.start_activity(_intent_of(command), command.options)
            if command.then_finish and activity is not None:
                activity.finish()
        elif activity is None:
            raise Refusal("the activity has been destroyed")
        elif command.verb in _VERBS:
            _VERBS[command.verb](activity, command)
        else:
            raise Refusal(f"unknown verb {command.verb}{did_you_mean(command.verb, _VERBS)}")
    except Refusal as refusal:
        return CommandResult(1, f"Error: {refusal}")
    except Exception as error:
        is_built_in = isinstance(activity, HomeActivity | ChoiceActivity)
        if command.verb in ("back", "click") and not is_built_in:
            raise
        why = error.why if isinstance(error, RuntimeException) else ""
        return CommandResult(1, describe(error), why)
    return CommandResult()


def click(activity: Activity, name: str) -> None:
    """Click the button with that id, else the one with that text."""
    instance = activity._activity_instance
    if instance.record.stopped:
        raise Refusal(f"{_name(activity)} is not on the screen")
    buttons = list(buttons_in(instance.content))
    by_id = {button.frame.id: button for button in reversed(buttons)}
    found = by_id.get(name) or next((each for each in buttons if each.frame.text == name), None)
    if found is None:
        ids = [button.frame.id for button in buttons]
        hint = did_you_mean(name, ids) or (f"; it has {', '.join(ids)}" if ids else "")
        raise Refusal(f"{_name(activity)} has no button {name}{hint}")
    found.on_click()


def _name(activity: Activity) -> str:
    return activity._activity_instance.record.info.real_component.simple_name


def _intent_of(command: AppCommand) -> Intent:
    if command.intent is None:
        raise Refusal("no intent to start")
    return command.intent


def _start(activity: Activity, command: AppCommand) -> None:
    intent, code, options = _intent_of(command), command.request_code, command.options
    if options is None:
        activity.start_activity_for_result(intent, code)
    elif options.only_if_needed:
        activity.start_activity_if_needed(intent, code, options)
    else:
        activity.start_activity_for_result(intent, code, options)
    if command.then_finish:
        activity.finish()


def _finish(activity: Activity, command: AppCommand) -> None:
    if command.result_code is not None:
        activity.set_result(command.result_code, command.intent)
    activity.finish()


def _enter_pip(activity: Activity, command: AppCommand) -> None:
    if not activity.enter_picture_in_picture_mode():
        raise Refusal(f"{_name(activity)} may not enter picture-in-picture now")


def _tap(activity: Activity, command: AppCommand) -> None:
    if not isinstance(activity, HomeActivity):
        raise Refusal(f"{_name(activity)} is not the built-in launcher: it has no icons to tap")
    activity.tap(command.text)


def _choose(activity: Activity, command: AppCommand) -> None:
    if not isinstance(activity, ChoiceActivity):
        raise Refusal(f"no chooser is in front: the resumed activity is {_name(activity)}")
    activity.choose(command.text, command.always)


_VERBS: dict[str, Callable[[Activity, AppCommand], object]] = {
    "start": _start,
    "finish": _finish,
    "finish-affinity": lambda activity, _: activity.finish_affinity(),
    "finish-and-remove-task": lambda activity, _: activity.finish_and_remove_task(),
    "move-task-to-back": lambda activity, _: activity.move_task_to_back(True),
    "recreate": lambda activity, _: activity.recreate(),
    "report-fully-drawn": lambda activity, _: activity.report_fully_drawn(),
    "start-lock-task": lambda activity, _: activity.start_lock_task(),
    "stop-lock-task": lambda activity, _: activity.stop_lock_task(),
    "enter-pip": _enter_pip,
    "auto-enter-pip": lambda activity, _: activity.set_auto_enter_picture_in_picture(True),
    "back": lambda activity, _: activity.on_back_pressed(),
    "click": lambda activity, command: click(activity, command.text),
    "tap": _tap,
    "choose": _choose,
}
