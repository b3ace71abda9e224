"""Boot a device's processes, find them again, and end them."""

from __future__ import annotations

import gc
import importlib
import json
import os
import signal
import socket
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from processes.framework import forking, init_protocol, linux, runtime
from processes.framework.behaviour import BEHAVIOURS
from processes.framework.runtime import DeviceError
from processes.init import claim

_SHUTDOWN_TIMEOUT = 10.0


class FleetProcess(NamedTuple):
    pid: int
    ppid: int
    name: str


class Fleet:
    """A booted device's processes. It holds no descriptor, so it needs no closing."""

    def __init__(self, home: Path, holder: claim.Holder, *, is_child: bool = False) -> None:
        self.home = home
        self.socket_dir = runtime.socket_dir(home)
        self.init_pid = holder.pid
        self.api = holder.api
        self.core = holder.core  # where its processes run; None if they are not pinned
        self._is_child = is_child

    def is_running(self) -> bool:
        holder = claim.holder_of(self.socket_dir)
        return holder is not None and holder.pid == self.init_pid

    def shutdown(self) -> None:
        """Returns when every process is gone. A second call does nothing."""
        with suppress(ProcessLookupError):
            pidfd = linux.open_pidfd(self.init_pid)
            try:
                # Asked after the open, this proves that the descriptor is init's.
                if self.is_running():
                    _end_init(pidfd)
            finally:
                os.close(pidfd)
        if self._is_child:
            self._is_child = False
            _reap(self.init_pid)
        claim.remove_if_abandoned(self.socket_dir)

    def wait_until_ready(self, timeout: float | None = 60) -> int:
        """Wait out a restart of the runtime. Gives the number of times that it has come up."""
        return int(init_protocol.ask(self.socket_dir, init_protocol.WAIT, timeout=timeout))

    def wait_until_pool_full(self) -> None:
        """With the USAP pool on, wait until it has refilled, so that the next start will use it."""
        from processes.framework.logs import LogReader
        from processes.framework.zygote_protocol import USAP_POOL_EVENT, USAP_POOL_SIZE

        logs, full = LogReader(self.socket_dir), str(USAP_POOL_SIZE)
        cursor = logs.cursor(["events"])
        last = logs.last_event(USAP_POOL_EVENT)
        if last is not None and last.message == full:
            return
        news = logs.follow(["events"], since=cursor)
        if not any((each.tag, each.message) == (USAP_POOL_EVENT, full) for each in news):
            raise DeviceError("the device has shut down")

    def processes(self) -> list[FleetProcess]:
        """init and its live descendants, parents first."""
        import psutil

        family = []
        with suppress(psutil.Error):
            init = psutil.Process(self.init_pid)
            if self.is_running():
                family = [init, *init.children(recursive=True)]
        found = []
        for process in family:
            with suppress(psutil.Error):
                if words := process.cmdline():  # A process that is exiting has none.
                    found.append(FleetProcess(process.pid, process.ppid(), " ".join(words)))
        return found

    def start_service(self, name: str, module: str, args: Sequence[str]) -> str:
        """Have init run `module.main(socket_dir, home, args, on_ready)`; gives on_ready's text."""
        question = init_protocol.START, name, module, list(args)
        return str(init_protocol.ask(self.socket_dir, *question, timeout=60))


def find(home: Path | str) -> Fleet:
    home = Path(os.path.realpath(home))
    holder = claim.holder_of(runtime.socket_dir(home))
    if holder is None:
        claim.remove_if_abandoned(runtime.socket_dir(home))
        raise DeviceError(f"no device is booted in {home}; `binderlite boot` starts one")
    if holder.pid <= 0:
        raise DeviceError(f"the device in {home} was booted in another container")
    return Fleet(home, holder)


def preload() -> None:
    """Import all that a device runs, so that each one forked from this process boots cheaply."""
    from processes.init import main, supervisor

    collecting = gc.isenabled()
    gc.disable()
    try:
        main.preload()
        importlib.import_module(supervisor.ZYGOTE).preload()
    finally:
        if collecting:
            gc.enable()


def boot(
    home: Path | str, *, api: int = 34, tied: bool, fork: bool = False, throwaway: bool = False
) -> Fleet:
    """Returns when home is resumed. If it fails or is interrupted, nothing is left running.

    `tied`: the device ends when this process does. `throwaway`: the home is deleted when it ends.
    `fork`: fork init from this process, which must have no other thread and no ZeroMQ context.
    """
    from processes.init import main as init

    home = _prepare(home, api)
    request = init.BootRequest(str(home), api, os.getpid() if tied else None, throwaway)
    ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    with ours:
        with theirs:
            if not fork:
                child = _spawn_init(json.dumps(request), theirs.fileno())
            elif (child := os.fork()) == 0:
                init.main(request, theirs.fileno())
        try:
            # Only a look: if a signal comes now, `_abandon_boot` must still find the answer.
            gone = "the device did not boot: init was killed"
            init_protocol.receive_answer(ours, gone, socket.MSG_PEEK)
        except DeviceError:
            _await_end(ours, child, home)
            raise
        except BaseException:
            _abandon_boot(ours, child, home)
            raise
    if not tied:
        _reap(child)  # It only forked init, so that init is nobody's zombie.
    holder = claim.holder_of(runtime.socket_dir(home))
    if holder is None:
        raise DeviceError("the device was shut down as it booted")
    return Fleet(home, holder, is_child=tied)


def _prepare(home: Path | str, api: int) -> Path:
    if api not in BEHAVIOURS:
        raise DeviceError(f"the API level must be {' or '.join(map(str, BEHAVIOURS))}, not {api}")
    runtime.timeout_multiplier()
    linux.check_kernel()
    home = Path(os.path.realpath(home))
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        reason = "it is not a folder" if home.exists() else error.strerror
        raise DeviceError(f"cannot use {home} as a device's home: {reason}") from None
    if not os.access(home, os.R_OK | os.W_OK | os.X_OK):
        raise DeviceError(f"cannot use {home} as a device's home: it is not writable")
    return home


def _spawn_init(request: str, caller_fd: int) -> int:
    from processes.init.main import CALLER_FD

    command = forking.python_command("processes.init.main", "main_in_fresh_interpreter", request)
    actions = [(os.POSIX_SPAWN_DUP2, caller_fd, CALLER_FD)]
    # Ctrl-C while the interpreter starts must not print a second traceback.
    held = [signal.SIGINT]
    return os.posix_spawn(command[0], command, os.environ, file_actions=actions, setsigmask=held)


def _abandon_boot(connection: socket.socket, child: int, home: Path) -> None:
    connection.shutdown(socket.SHUT_WR)
    match init_protocol.receive(connection):
        case [init_protocol.OK, pid]:  # It had just finished.
            Fleet(home, claim.Holder(pid, 0, None)).shutdown()
    _await_end(connection, child, home)


def _await_end(connection: socket.socket, child: int, home: Path) -> None:
    while init_protocol.receive(connection):
        pass
    _reap(child)
    claim.remove_if_abandoned(runtime.socket_dir(home))


def _end_init(pidfd: int) -> None:
    linux.send_signal(pidfd, signal.SIGTERM)
    linux.send_signal(pidfd, signal.SIGCONT)
    if not linux.wait_readable([pidfd], _SHUTDOWN_TIMEOUT):
        linux.send_signal(pidfd, signal.SIGKILL)
        linux.wait_readable([pidfd], None)


def _reap(pid: int) -> None:
    with suppress(ChildProcessError):
        os.waitpid(pid, 0)
