"""Instrumentation: every start that an app makes passes here on its way to system_server."""

from __future__ import annotations

from time import monotonic_ns
from typing import TYPE_CHECKING

from binderlite import IllegalArgumentException, IllegalStateException, SecurityException
from processes.app.exceptions import ActivityNotFoundException, AndroidRuntimeException
from processes.app.monitor import ActivityMonitor, ActivityResult
from processes.app.outgoing import migrate_extra_stream_to_clip_data, prepare_to_leave_process
from processes.framework import starts
from processes.framework.behaviour import ANDROID_14, Behaviour
from processes.framework.intent import Intent
from processes.framework.package_info import ApplicationInfo
from processes.framework.starts import StartRequest

if TYPE_CHECKING:
    from processes.app.process import AppProcess
    from processes.app.records import ActivityInstance


class Instrumentation:
    """One for each process. Apps use it to add and remove monitors."""

    def __init__(self, process: AppProcess) -> None:
        self._process = process
        self._monitors: list[ActivityMonitor] = []

    def add_monitor(self, monitor: ActivityMonitor) -> ActivityMonitor:
        """The first monitor that matches a start gets it."""
        self._monitors.append(monitor)
        return monitor

    def remove_monitor(self, monitor: ActivityMonitor) -> None:
        if monitor in self._monitors:
            self._monitors.remove(monitor)

    def exec_start_activity(
        self, sender: ApplicationInfo, request: StartRequest
    ) -> ActivityResult | None:
        """Start, unless a monitor blocks it. Returns the result that the monitor gives, if any."""
        blocked, result = self._ask_monitors(request)
        if not blocked:
            self.send_start(sender, request)
        return result

    def exec_start_activities(self, sender: ApplicationInfo, requests: list[StartRequest]) -> None:
        """Start them as one stack. Monitors see only the first, as on Android."""
        if not requests or self._ask_monitors(requests[0])[0]:
            return
        for request in requests:
            _prepare(request, sender)
        with self._process.system_call:
            code = self._process.activity_task.start_activities(requests)
        check_start_activity_result(code, requests[0].intent, self._process.behaviour)

    def send_start(self, sender: ApplicationInfo, request: StartRequest) -> int:
        """Start with no regard to monitors. Returns the START_ code, or raises for a fatal one."""
        start = monotonic_ns()
        _prepare(request, sender)
        try:
            with self._process.system_call:
                code = self._process.activity_task.start_activity(request)
        finally:
            self._process.recorder.span("execStartActivity", start)
        check_start_activity_result(code, request.intent, self._process.behaviour)
        return code

    def note_activity(self, instance: ActivityInstance) -> None:
        """An activity has been created or resumed."""
        for monitor in tuple(self._monitors):
            class_name = instance.record.info.real_component.class_name
            monitor._note_activity(instance.activity, class_name)

    def _ask_monitors(self, request: StartRequest) -> tuple[bool, ActivityResult | None]:
        intent = request.intent
        for monitor in tuple(self._monitors):
            answer = monitor.on_start_activity(intent) if monitor.which is None else None
            if answer is not None:
                monitor.hits += 1
                return True, answer
            if monitor._matches(intent, intent.component.class_name if intent.component else None):
                monitor.hits += 1
                is_answered = monitor.block and request.request_code >= 0
                return monitor.block, monitor.result if is_answered else None
        return False, None


def _prepare(request: StartRequest, sender: ApplicationInfo) -> None:
    request.calling_package = sender.package
    migrate_extra_stream_to_clip_data(request.intent)
    if not request.as_caller:  # a system activity only passes on what its caller was free to send
        prepare_to_leave_process(request.intent, sender)


_FIRST_FATAL_CODE = -100

_FAILURES: dict[int, tuple[type[Exception], str]] = {
    starts.START_FORWARD_AND_REQUEST_CONFLICT: (
        AndroidRuntimeException,
        "FORWARD_RESULT_FLAG used while also requesting a result",
    ),
    starts.START_PERMISSION_DENIED: (SecurityException, "Not allowed to start activity {intent}"),
    starts.START_NOT_ACTIVITY: (IllegalArgumentException, "PendingIntent is not an activity"),
    starts.START_CANCELED: (AndroidRuntimeException, "Activity could not be started for {intent}"),
    starts.START_NOT_VOICE_COMPATIBLE: (
        SecurityException,
        "Starting under voice control not allowed for: {intent}",
    ),
    starts.START_VOICE_NOT_ACTIVE_SESSION: (
        IllegalStateException,
        "Session calling startVoiceActivity does not match active session",
    ),
    starts.START_VOICE_HIDDEN_SESSION: (
        IllegalStateException,
        "Cannot start voice activity on a hidden session",
    ),
    starts.START_ASSISTANT_NOT_ACTIVE_SESSION: (
        IllegalStateException,
        "Session calling startAssistantActivity does not match active session",
    ),
    starts.START_ASSISTANT_HIDDEN_SESSION: (
        IllegalStateException,
        "Cannot start assistant activity on a hidden session",
    ),
}
_OTHER_FAILURE = (AndroidRuntimeException, "Unknown error code {code} when starting {intent}")


def check_start_activity_result(
    code: int, intent: Intent | None, behaviour: Behaviour = ANDROID_14
) -> None:
    """Raise what Android throws for a START_ code. Only -100 to -1 are fatal."""
    if not _FIRST_FATAL_CODE <= code < 0:
        return
    if code in (starts.START_INTENT_NOT_RESOLVED, starts.START_CLASS_NOT_FOUND):
        raise ActivityNotFoundException(_not_found(intent, behaviour))
    kind, message = _FAILURES.get(code, _OTHER_FAILURE)
    raise kind(message.format(code=code, intent=intent or "null"))


def _not_found(intent: Intent | None, behaviour: Behaviour) -> str:
    if intent is None or intent.component is None:
        return f"No Activity found to handle {intent or 'null'}"
    question = "have you declared this activity in your AndroidManifest.xml"
    if behaviour.missing_class_names_filter:
        question += ", or does your intent not match its declared <intent-filter>"
    name = intent.component.flatten_to_string()
    return f"Unable to find explicit activity class {{{name}}}; {question}?"
