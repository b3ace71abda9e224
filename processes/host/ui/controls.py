"""What a page may ask for: a device command, a kill, or the scenario. No host shell is involved."""

from __future__ import annotations

import asyncio
import os
import shlex
import signal
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from time import monotonic_ns
from typing import TypeVar

from binderlite import RemoteException
from processes.framework import linux
from processes.framework.runtime import DeviceError
from processes.framework.snapshots import ProcessSnapshot
from processes.framework.text import InputError
from processes.host.device import Link
from processes.host.fleet import Fleet
from processes.host.ui.board import Board
from processes.host.ui.recording import Recording
from processes.host.ui.views import Json
from processes.shell.catalog import COMMANDS
from processes.shell.errors import CommandError, Unreachable, UsageError
from processes.shell.words import command_words
from processes.system_server.am.oom_adjuster import SERVICE_ADJ

_T = TypeVar("_T")

_FILE_NAME = "binderlite.scenario"
_STAND_IN = "The page sent SIGKILL; this is the nearest command."
_COMMANDS_SHOWN = 30
_OUTPUT_SHOWN = 20_000  # characters
_REFUSALS = (UsageError, CommandError, InputError, DeviceError, RemoteException, Unreachable)


class Controls:
    def __init__(self, fleet: Fleet, board: Board) -> None:
        self._fleet = fleet
        self._board = board
        self._shell = Link(fleet).shell()
        self._shell.resolve_path = self._resolve_path
        self._turn = asyncio.Lock()  # held by whoever uses the shell or the recording
        self._recording: Recording | None = None
        self._paths: dict[str, str] = {}  # those that the command in hand has named
        self._history: deque[Json] = deque(maxlen=_COMMANDS_SHOWN)

    async def carry_out(self, verb: object, argument: object) -> Json:
        try:
            match verb, argument:
                case "run", list(words) if all(isinstance(word, str) for word in words):
                    return await self._in_turn(lambda: self._run(command_words(words)))
                case "type", str(line):
                    return await self._in_turn(lambda: self._run(command_words(line)))
                case "kill", int(pid):
                    return await self._kill(pid)
                case "save", _:
                    return await self._in_turn(self._save)
        except (*_REFUSALS, OSError) as error:
            return {"error": str(error) or type(error).__name__}
        return {"error": "The request is not understood"}

    async def _in_turn(self, work: Callable[[], _T]) -> _T:
        async with self._turn:
            return await _in_thread(work)

    def _run(self, words: list[str]) -> Json:
        if not words:
            return {"status": 0}
        self._shell.settle()
        recording = self._current_recording()
        self._paths.clear()
        began = monotonic_ns()
        step = self._shell.run(words)
        with suppress(RemoteException, Unreachable):  # The step's output tells of that.
            context = self._shell.context()
            if step.status != 2 and words[0] in COMMANDS and not COMMANDS[words[0]].reads_only:
                recording.add(context, [self._paths.get(w, w) for w in words], step.status)
            launch = context.device.last_launch()
            if launch is not None and launch.start_ns >= began:  # Its reasons have their own panel.
                step.why = [sentence for sentence in step.why if sentence not in launch.why]
        self._show(shlex.join(words), step.status, step.output, step.why)
        return {"status": step.status}

    def _resolve_path(self, path: str) -> str:
        """Noted, because a saved scenario will be in some other folder."""
        self._paths[path] = os.path.abspath(os.path.expanduser(path))
        return self._paths[path]

    def _show(self, line: str, status: int, output: str, why: list[str]) -> None:
        shown = output[:_OUTPUT_SHOWN].rstrip() + "\n…" * (len(output) > _OUTPUT_SHOWN)
        self._history.append({"line": line, "status": status, "output": shown, "why": why})
        self._board.post("commands", list(self._history))

    def _current_recording(self) -> Recording:
        context = self._shell.context()
        if self._recording is None or not self._recording.is_current(context):
            self._recording = Recording(context)
        return self._recording

    async def _kill(self, pid: int) -> Json:
        # A command that waits for a hung app is no reason to spare that app.
        if self._turn.locked():
            name = await _in_thread(lambda: kill_member(self._fleet, pid))
            await self._in_turn(lambda: self._show_kill(pid, name))
        else:
            await self._in_turn(lambda: self._kill_and_record(pid))
        return {"status": 0}

    def _kill_and_record(self, pid: int) -> None:
        if not _is_app(self._fleet, pid):
            self._show_kill(pid, kill_member(self._fleet, pid))
            return
        recording, apps = (
            self._current_recording(),
            self._shell.context().device.snapshot().processes,
        )
        self._show_kill(pid, kill_member(self._fleet, pid))
        for app in apps:
            if app.pid == pid:
                recording.add_stand_in(_nearest_to_sigkill(app), _STAND_IN)

    def _show_kill(self, pid: int, name: str) -> None:
        self._show(f"# SIGKILL to {name}, pid {pid}", 0, "", [])

    def _save(self) -> Json:
        self._shell.settle()
        saved = self._current_recording().save(self._shell.context())
        return {"name": _FILE_NAME, "text": saved.text, "warning": saved.warning}


def kill_member(fleet: Fleet, pid: int) -> str:
    """SIGKILL one of init's descendants, and give its name once it has ended."""
    if pid == fleet.init_pid:
        raise CommandError("init is not killed from here; `binderlite shutdown` ends the device")
    stranger = CommandError(f"{pid} is not a process of this device")
    try:
        pidfd = linux.open_pidfd(pid)
    except (OSError, OverflowError, ValueError):
        raise stranger from None
    try:
        # Looked up after the open: if the pid has changed hands since, the signal reaches nobody.
        name = next((each.name for each in fleet.processes() if each.pid == pid), None)
        if name is None or not linux.send_signal(pidfd, signal.SIGKILL):
            raise stranger
        linux.wait_readable([pidfd], None)
        return name
    finally:
        os.close(pidfd)


def _is_app(fleet: Fleet, pid: int) -> bool:
    """Told without asking system_server, which may be the very process that hangs."""
    family = fleet.processes()
    zygotes = {each.pid for each in family if each.name == "zygote"}
    return any(p.pid == pid and p.ppid in zygotes and p.name != "system_server" for p in family)


def _nearest_to_sigkill(app: ProcessSnapshot) -> list[str]:
    return ["am", "kill" if app.oom_adj >= SERVICE_ADJ else "crash", app.packages[0]]


async def _in_thread(work: Callable[[], _T]) -> _T:
    """As asyncio.to_thread, but work that waits for a hung device does not hold up Ctrl-C."""
    result: Future[_T] = Future()
    result.set_running_or_notify_cancel()

    def carry_out() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=carry_out, daemon=True).start()
    return await asyncio.wrap_future(result)
