"""`am start`, with the lines that ActivityManagerShellCommand.runStartActivity prints."""

from __future__ import annotations

import os
import time

from processes.framework import starts
from processes.framework.intent import Intent
from processes.framework.starts import DebugOptions, StartRequest, WaitResult
from processes.framework.uids import USER_ALL
from processes.shell import start_options
from processes.shell.context import CommandError, Output, ShellContext, UsageError
from processes.shell.intent_args import parse_intent
from processes.shell.options import Options

_SHELL_PACKAGE = "com.android.shell"
_CURRENT_VOICE_SESSION = -1
_MAX_REPEAT = 10_000

_SWITCHES = ("-W", "-S", "-D", "-N", "--track-allocation", "--voice", "--dismiss-keyguard")
_VALUED = ("-R", "-P", "--start-profiler", "--user")
# Scripts pass these. There is one display, and only the values that change nothing have a meaning.
_NEUTRAL_VALUES = {"--display": (0,), "--windowingMode": (0, 1), "--activityType": (0, 1)}
_PIXELS_ONLY = ("--splashscreen-show-icon",)

_WARNINGS = {
    starts.START_RETURN_INTENT_TO_CALLER: " because intent should be handled by the caller",
    starts.START_TASK_TO_FRONT: ", its current task has been brought to the front",
    starts.START_DELIVERED_TO_TOP: (
        ", intent has been delivered to currently running top-most instance."
    ),
    starts.START_SWITCHES_CANCELED: " because the  current activity is being kept for the user.",
}
_ERRORS = {
    starts.START_INTENT_NOT_RESOLVED: "unable to resolve {intent}",
    starts.START_FORWARD_AND_REQUEST_CONFLICT: (
        "you requested to both forward and receive its result"
    ),
    starts.START_PERMISSION_DENIED: "you do not have permission to access it.",
    starts.START_NOT_VOICE_COMPATIBLE: "voice control not allowed for: {intent}",
}


def run(context: ShellContext, args: list[str]) -> int:
    given = Options(
        (*_SWITCHES, *_PIXELS_ONLY, *start_options.SWITCHES),
        (*_VALUED, *_NEUTRAL_VALUES, *start_options.VALUED),
    )
    request = _request(context, parse_intent(args, given), given)
    repeat = max(given.integer("-R", 1), 1)
    if repeat > _MAX_REPEAT:
        raise UsageError(f"-R {repeat} is more than the limit of {_MAX_REPEAT}")
    status = 0
    for count in range(repeat):
        if count:
            context.device.settle(-1)
            context.device.press_key("BACK")
            context.device.settle(-1)
        if "-S" in given:
            _stop_first(context, request)
        if "--dismiss-keyguard" in given:
            context.device.dismiss_keyguard()
        if not _start_once(context, request, wait="-W" in given):
            status = 0 if context.phone_status else 1
    return status


def _request(context: ShellContext, intent: Intent, given: Options) -> StartRequest:
    for option, neutral in _NEUTRAL_VALUES.items():
        if given.integer(option, 0) not in neutral:
            raise UsageError(
                f"{option} {given.get(option)} is not supported: there is one display, "
                "and `split` and `act enter-pip` change the windowing mode"
            )
    if given.user() == USER_ALL:
        raise CommandError("Can't start service with user 'all'")
    profile = given.get("-P") or given.get("--start-profiler")
    debug = DebugOptions(
        wait_for_debugger="-D" in given,
        native_debugging="-N" in given,
        profile_file=profile and _writable(context, profile),
        track_allocation="--track-allocation" in given,
    )
    return StartRequest(
        intent,
        _SHELL_PACKAGE,
        options=start_options.activity_options(context, given),
        user_id=given.user(),
        voice_session=_CURRENT_VOICE_SESSION if "--voice" in given else 0,
        debug=None if debug == DebugOptions() else debug,
    )


def _writable(context: ShellContext, text: str) -> str:
    path = context.resolve_path(text)
    folder = os.path.dirname(path)
    can_make = os.path.isdir(folder) and os.access(folder, os.W_OK)
    if not (
        os.path.isfile(path) and os.access(path, os.W_OK) if os.path.exists(path) else can_make
    ):
        raise CommandError(f"Unable to open file: {text}")
    return path


def _stop_first(context: ShellContext, request: StartRequest) -> None:
    intent = request.intent
    if intent.component is not None:
        package = intent.component.package
    else:
        matches = context.package.query_intent_activities(intent, 0, request.user_id)
        if not matches:
            raise CommandError(f"Intent does not match any activities: {intent}")
        if len(matches) > 1:
            raise CommandError(f"Intent matches multiple activities; can't stop: {intent}")
        package = matches[0].activity.component.package
    context.print(f"Stopping: {package}")
    context.activity.force_stop_package(package, request.user_id)
    context.device.settle(-1)


def _start_once(context: ShellContext, request: StartRequest, *, wait: bool) -> bool:
    context.print(f"Starting: {request.intent}")
    context.out.flush()
    request.intent.flags |= Intent.FLAG_ACTIVITY_NEW_TASK
    if not wait:
        result = context.activity_task.start_activity(request)
        return report_result(context.err, result, request.intent)
    began = time.monotonic_ns()
    waited = context.activity_task.start_activity_and_wait(request)
    wait_ns = time.monotonic_ns() - began
    launched = report_result(context.out, waited.result, request.intent)
    if launched:
        _report_wait(context, waited, wait_ns)
    return launched


def report_result(out: Output, result: int, intent: Intent) -> bool:
    """Print what a START_ code means, and return whether it counts as launched."""
    if result == starts.START_SUCCESS:
        return True
    if result in _WARNINGS:
        out.write(f"Warning: Activity not started{_WARNINGS[result]}\n")
        return True
    if result == starts.START_CLASS_NOT_FOUND and intent.component is not None:
        name = intent.component.flatten_to_string()
        out.write(f"Error type 3\nError: Activity class {{{name}}} does not exist.\n")
    elif result == starts.START_NOT_CURRENT_USER_ACTIVITY:
        out.write(
            "Error: Not allowed to start background user activity "
            "that shouldn't be displayed for all users.\n"
        )
    else:
        cause = _ERRORS.get(result, f"unknown error code {result}").format(intent=intent)
        out.write(f"Error: Activity not started, {cause}\n")
    return False


def _report_wait(context: ShellContext, waited: WaitResult, wait_ns: int) -> None:
    context.print(
        f"Status: {'timeout' if waited.timeout else 'ok'}", f"LaunchState: {waited.launch_state}"
    )
    if waited.who is not None:
        context.print(f"Activity: {waited.who.flatten_to_short_string()}")
    if waited.total_time_ns >= 0:
        context.print(f"TotalTime: {_milliseconds(waited.total_time_ns)}")
    context.print(f"WaitTime: {_milliseconds(wait_ns)}", "Complete")


def _milliseconds(nanoseconds: int) -> int:
    """Rounded up, since a TotalTime of 0 tells scripts that nothing was drawn."""
    return -(-nanoseconds // 1_000_000)
