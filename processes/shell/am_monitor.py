"""`am monitor`: an IActivityController that tells of starts and crashes, and may veto."""

from __future__ import annotations

import select
import socket
from collections.abc import Callable
from contextlib import suppress

from binderlite import DeadObjectException
from processes.framework.intent import Intent
from processes.framework.interfaces import CrashInfo, IActivityController
from processes.shell.context import ShellContext, UsageError
from processes.shell.options import Options, exactly

_USAGE = "am monitor [-p PKG] [-s] [--block PKG] [--background], or am monitor --stop"


class _Monitor(IActivityController):
    def __init__(self, given: Options, say: Callable[[str], None]) -> None:
        self._blocked = given.all("--block")
        self._only = given.get("-p")
        self._simple = "-s" in given
        self._say = say

    def activity_starting(self, intent: Intent, package: str) -> bool:
        return self._allows("starting", package)

    def activity_resuming(self, package: str) -> bool:
        return self._allows("resuming", package)

    def app_crashed(self, process_name: str, pid: int, crash: CrashInfo) -> None:
        self._trouble(
            "CRASHED",
            process_name,
            f"processPid: {pid}",
            f"shortMsg: {crash.exception_class}",
            f"longMsg: {crash.exception_class}: {crash.message}",
            "stack:",
            crash.stack_trace.rstrip(),
        )

    def app_not_responding(self, process_name: str, pid: int, reason: str) -> None:
        self._trouble("NOT RESPONDING", process_name, f"processPid: {pid}", f"annotation: {reason}")

    def _allows(self, doing: str, package: str) -> bool:
        blocked = package in self._blocked
        if blocked or self._only in (None, package):
            self._say(f"** Activity {doing}: {package}{' (blocked)' * blocked}")
        return not blocked

    def _trouble(self, kind: str, process: str, *details: str) -> None:
        if self._only not in (None, process):
            return
        full = (f"** ERROR: PROCESS {kind}", f"processName: {process}", *details, "#")
        self._say(f"** PROCESS {kind}: {process}" if self._simple else "\n".join(full))


def run(context: ShellContext, args: list[str]) -> None:
    # A phone's -c means "do not ask what to do after a crash", and we never ask.
    given = Options(["--background", "--stop", "-s", "-c"], ["--block", "-p"])
    exactly(given.parse(args), 0, _USAGE)
    if "--stop" in given:
        context.activity_task.set_activity_controller(None)
    elif context.streaming:
        if "--background" in given:
            raise UsageError(
                "--background is for scenarios and Device; here, leave `am monitor` running "
                "and use a second terminal"
            )
        _watch(context, given)
    elif "--background" in given:
        monitor = _Monitor(given, context.connection.notices.append)
        context.activity_task.set_activity_controller(monitor)
    else:
        raise UsageError("am monitor would never return here; add --background")


def _watch(context: ShellContext, given: Options) -> None:
    """Until the user stops it or system_server dies."""
    died, tell_died = socket.socketpair()

    def say(text: str) -> None:
        try:
            context.print(text)
            context.out.flush()
        except OSError:  # the reader has gone
            tell_died.close()

    manager = context.activity_task
    with died, tell_died:
        manager.as_binder().link_to_death(tell_died.close)
        manager.set_activity_controller(_Monitor(given, say))
        try:
            say("Monitoring activity manager...  Ctrl-C finishes monitoring")
            watched = select.poll()
            for descriptor in {died.fileno(), context.stop_fd} - {None}:
                watched.register(descriptor or 0, select.POLLIN)
            watched.poll()
        finally:
            with suppress(DeadObjectException):
                manager.as_binder().unlink_to_death(tell_died.close)
                manager.set_activity_controller(None)
