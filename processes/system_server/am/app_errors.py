"""Crashes and ANRs, and the activity controller (`am monitor`) that hears of them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from binderlite import RemoteException
from processes.framework.interfaces import CrashInfo, IActivityController
from processes.system_server.am.process_list import TAG, ProcessList
from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.core import Core

INPUT_TIMEOUT = 5.0
_STACK_DUMP_TIMEOUT = 1.0
_FLAG_SYSTEM, _FLAG_DEBUGGABLE, _FLAG_HAS_CODE = 1, 2, 4


class AppErrors:
    def __init__(
        self, core: Core, processes: ProcessList, on_anr: Callable[[ProcessRecord], None]
    ) -> None:
        self._core = core
        self._processes = processes
        self._on_anr = on_anr
        self.controller: IActivityController | None = None

    def controller_allows(self, ask: Callable[[IActivityController], bool | None]) -> bool:
        """Put a question to the controller, if there is one. A dead one is dropped."""
        if self.controller is None:
            return True
        try:
            return ask(self.controller) is not False
        except RemoteException:
            self.controller = None
            return True

    def note_crash(self, process: ProcessRecord, crash: CrashInfo) -> None:
        self._core.recorder.event(
            "am_crash",
            *(process.pid, process.user_id, process.name, _flags_of(process)),
            *(crash.exception_class, crash.message, crash.file, crash.line, 0),
        )
        self._core.why(
            f"{process.name} crashed with {crash.exception_class}: {crash.message}; "
            "`logcat -b crash` has the traceback",
            "ActivityManagerService.handleApplicationCrash",
        )
        self.controller_allows(lambda it: it.app_crashed(process.name, process.pid, crash))
        self._processes.expect_exit(process)

    def expect_input_handled(self, process: ProcessRecord, window: str, event: str) -> None:
        """Input has gone to the process: its main thread must get through what it was sent."""
        if process.input_due or process.waiting_for_debugger:
            return
        process.input_due = process.sent
        on_timeout = partial(self._app_not_responding, process, window, event)
        self._core.timers.start(
            ("input", process), INPUT_TIMEOUT, on_timeout, awaited=process.is_awaited
        )

    def note_progress(self, process: ProcessRecord) -> None:
        if process.input_due and (process.gone or process.handled >= process.input_due):
            process.input_due = 0
            self._core.timers.cancel(("input", process))

    def stacks_dumped(self, process: ProcessRecord) -> None:
        self._core.timers.cancel(("stacks", process))

    def _app_not_responding(self, process: ProcessRecord, window: str, event: str) -> None:
        core = self._core
        process.not_responding = True
        detail = f"{window} is not responding. Waited {int(INPUT_TIMEOUT * 1000)}ms for {event}"
        reason = f"Input dispatching timed out ({detail})"
        fields = process.user_id, process.pid, process.name, _flags_of(process), reason
        core.recorder.event("am_anr", *fields)
        lines = f"ANR in {process.name} ({window})", f"PID: {process.pid}", f"Reason: {reason}"
        core.recorder.log("E", TAG, "\n".join(lines))
        core.why(
            f"The main thread of {process.name} is blocked, which is an ANR; `logcat` has its "
            f"stacks, and `am force-stop {process.application.package}` ends it",
            "ProcessErrorStateRecord.appNotResponding",
        )
        if process.thread is not None:
            with suppress(RemoteException):
                process.thread.dump_stacks()
            silence = partial(self._on_no_stacks, process)
            core.timers.start(("stacks", process), _STACK_DUMP_TIMEOUT, silence)
        self.controller_allows(lambda it: it.app_not_responding(process.name, process.pid, reason))
        self._on_anr(process)

    def _on_no_stacks(self, process: ProcessRecord) -> None:
        """Native code that holds the interpreter's lock stops binder threads, but not a signal."""
        self._core.recorder.log("W", TAG, f"{process} did not dump its stacks; sending SIGQUIT")
        self._core.port.signal_for_stacks(process.pid)


def _flags_of(process: ProcessRecord) -> int:
    info = process.application
    return _FLAG_HAS_CODE | _FLAG_SYSTEM * info.system | _FLAG_DEBUGGABLE * info.debuggable
