"""Run one command on a device, and wait until the device has settled.

A command costs its own calls and one more, `settle`, which also brings the tasks and the reasons.
Whatever goes wrong comes back as a status and a message; nothing that a user types raises.
"""

from __future__ import annotations

import io
import os
import time
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, cast

from binderlite import (
    BadParcelableException,
    DeadObjectException,
    IllegalArgumentException,
    IllegalStateException,
    RemoteException,
    SecurityException,
    ServiceSpecificException,
    UnsupportedOperationException,
)
from processes.framework.text import InputError
from processes.shell.catalog import COMMANDS, describe
from processes.shell.context import Connection, Output, ProcessLister, Services, ShellContext
from processes.shell.errors import CommandError, Unreachable, UsageError
from processes.shell.options import unknown
from processes.shell.step import Step, task_states
from processes.shell.words import command_words

if TYPE_CHECKING:
    from processes.framework.logs import LogSource

Handler = Callable[[ShellContext, list[str]], int | None]

_SYSTEM_DIED = (
    "system_server died before the command was done (DeadObjectException); "
    "`logcat -d -b all` has its last words"
)
_SERVICE_REFUSALS = (
    BadParcelableException,
    IllegalArgumentException,
    IllegalStateException,
    UnsupportedOperationException,
)
_CUT_SHORT = (DeadObjectException, Unreachable, ServiceSpecificException)
_FAILURES = (UsageError, CommandError, InputError, SecurityException, RemoteException)
_OPERATORS = frozenset({"|", ">", ">>", "&&", ";"})
_PHONE_EXCEPTION_STATUS = 255
_PHONE_NOT_FOUND_STATUS = 127


@cache
def handler_of(name: str) -> Handler:
    module, _, function = COMMANDS[name].code.partition(":")
    return cast(Handler, getattr(import_module(f"processes.shell.{module}"), function))


class Shell:
    """One client's shell on one device.

    `resolve_path` turns a path that the user typed into one on this machine. With `phone_status`,
    statuses and usage errors are a phone's. `connect` is called for the services if there are
    none, or system_server has died. `list_processes` adds what system_server does not know to `ps`.
    """

    def __init__(
        self,
        services: Services | None,
        logs: LogSource,
        *,
        resolve_path: Callable[[str], str] = os.path.abspath,
        phone_status: bool = False,
        connect: Callable[[], Services] | None = None,
        list_processes: ProcessLister | None = None,
    ) -> None:
        self.logs = logs
        self.resolve_path = resolve_path
        self.phone_status = phone_status
        self._list_processes = list_processes
        self._connection = Connection(services, connect)

    def context(self, out: Output | None = None, err: Output | None = None) -> ShellContext:
        """The typed services, for a command or for a tool that needs more than commands."""
        self._connection.refresh()
        out = out or io.StringIO()
        context = ShellContext(self._connection, self.logs, out, err or out)
        portable = context.portable
        context.resolve_path = lambda path: portable.setdefault(path, self.resolve_path(path))
        context.phone_status = self.phone_status
        context.list_processes = self._list_processes
        return context

    def settle(self) -> Step:
        """Wait until nothing is outstanding. The next step's reasons begin here."""
        return self.run(())

    def run(self, command: str | Sequence[str]) -> Step:
        """Run a line, or its words. A command that would follow, such as `logcat`, does not."""
        output = io.StringIO()
        context = self.context(output)
        step = Step(0, "", [], [], [])
        log_cursor = self.logs.cursor(("calls",))
        try:
            if self._connection.why_cursor is None:
                self._connection.why_cursor = context.device.settle(-1).cursor
            step.status = self._attempt(context, command)
            settled = context.settled or context.device.settle(self._connection.why_cursor or 0)
        except _CUT_SHORT as error:
            step.status = self._lost(context, error)
        else:
            self._connection.why_cursor = settled.cursor
            step.tasks, step.why = task_states(settled.tasks), settled.why
        context.print(*self._connection.take_notices())
        step.output = output.getvalue()
        step.calls = [
            {"activity": record.tag, "callback": record.message, "pid": record.pid}
            for record in self.logs.read(("calls",), log_cursor)
        ]
        return step

    def stream(
        self,
        command: str | Sequence[str],
        out: Output,
        err: Output,
        *,
        stop_fd: int | None = None,
        styled: bool = False,
    ) -> int:
        """Run a command for someone who reads as it writes, and return its status.

        `logcat` and `am monitor` go on until `stop_fd` is readable. A command that only reads does
        not wait for the device, so it works on one that hangs. A refused start is explained.
        """
        context = self.context(out, err)
        context.stop_fd, context.streaming, context.styled = stop_fd, True, styled
        began = time.monotonic_ns()
        try:
            status = self._attempt(context, command)
            if context.may_have_acted:
                out.flush()
                words = [context.portable.get(word, word) for word in command_words(command)]
                context.device.end_command(words, status)
                if status == 1 and not self.phone_status:
                    _explain_refusal(context, began)
        except _CUT_SHORT as error:
            return self._lost(context, error)
        return status

    def _attempt(self, context: ShellContext, command: str | Sequence[str]) -> int:
        words: list[str] = []
        try:
            words = command_words(command)
            return _dispatch(context, words) if words else 0
        except _CUT_SHORT:
            raise
        except (*_FAILURES, *_SERVICE_REFUSALS) as error:
            return _report(context, words, error)

    def _lost(self, context: ShellContext, error: Exception) -> int:
        if isinstance(error, ServiceSpecificException):  # system_server lives, but does not settle
            context.err.write(f"Error: {error.message}\n")
            return 1
        self._connection.drop()
        died = isinstance(error, DeadObjectException)
        context.err.write(f"Error: {_SYSTEM_DIED if died else error}\n")
        return 1


def _dispatch(context: ShellContext, words: list[str]) -> int:
    name, *args = words
    if name not in COMMANDS:
        if not context.phone_status:
            raise unknown("command", name, COMMANDS)
        context.err.write(f"/system/bin/sh: {name}: inaccessible or not found\n")
        return _PHONE_NOT_FOUND_STATUS
    if args in (["--help"], ["-h"]):
        context.print(describe(name, COMMANDS[name]))
        return 0
    if COMMANDS[name].reads_only and (operator := _OPERATORS.intersection(args)):
        # logcat would take the rest of a pasted pipeline for tags, and print everything.
        raise UsageError(f"There is no {min(operator)} here; `expect output TEXT` searches output")
    context.may_have_acted = not COMMANDS[name].reads_only
    return handler_of(name)(context, args) or 0


def _report(context: ShellContext, words: list[str], error: Exception) -> int:
    """Print a failure, and return its status. A phone prints what a service throws."""
    of_service = words[:1] in (["am"], ["pm"], ["cmd"], ["settings"], ["wm"])
    thrown = context.phone_status and not isinstance(error, CommandError)
    if of_service and (thrown or isinstance(error, SecurityException)):
        context.err.write(_as_thrown(context, words, error))
        return _PHONE_EXCEPTION_STATUS if context.phone_status else 1
    named = isinstance(error, SecurityException | RemoteException)
    context.err.write(f"Error: {type(error).__name__}: {error}\n" if named else f"Error: {error}\n")
    return 2 if isinstance(error, UsageError | InputError) and not context.phone_status else 1


def _as_thrown(context: ShellContext, words: list[str], error: Exception) -> str:
    """As BasicShellCommandHandler.exec prints an exception, less the Java stack."""
    ours = isinstance(error, UsageError | InputError)
    package = "android.os" if isinstance(error, RemoteException) else "java.lang"
    thrown = f"{package}.{'IllegalArgumentException' if ours else type(error).__name__}: {error}\n"
    if context.behaviour.shell_exception_names_command:
        verb = "".join(words[2:3] if words[0] == "cmd" else words[1:2])
        return f"\nException occurred while executing '{verb}':\n{thrown}"
    if isinstance(error, SecurityException):
        return f"Security exception: {error}\n\n{thrown}"
    return f"\nException occurred while executing:\n{thrown}"


def _explain_refusal(context: ShellContext, since_ns: int) -> None:
    launch = context.device.last_launch()
    if launch is not None and launch.start_ns >= since_ns:
        context.err.write("".join(f"Why: {sentence}\n" for sentence in launch.why))
