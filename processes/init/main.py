"""init's life: leave the caller behind, claim the home, supervise, clean up."""

from __future__ import annotations

import fcntl
import gc
import importlib
import json
import os
import signal
import socket
import sys
from pathlib import Path
from typing import NamedTuple, NoReturn

from binderlite.linux import stop_preempting
from processes.framework import forking, init_protocol, linux, runtime
from processes.framework.log_writer import LogWriter
from processes.init import claim
from processes.init.supervisor import SERVICEMANAGER, ZYGOTE, Supervisor

CALLER_FD = 3  # where a fresh interpreter finds its connection to the caller


class BootRequest(NamedTuple):
    home: str
    api: int
    holder: int | None  # the parent, if the device is to end with it
    throwaway: bool  # delete the home at the end


def preload() -> None:
    """Import what init's children share, so that it is imported once."""
    for module in (SERVICEMANAGER, ZYGOTE):
        importlib.import_module(module)


def main_in_fresh_interpreter(arguments: list[str]) -> NoReturn:
    main(BootRequest(*json.loads(arguments[0])), CALLER_FD)


def main(request: BootRequest, caller_fd: int) -> NoReturn:
    """Become init. The caller hears once home is resumed, or once a failed boot is cleared."""
    status = 1
    try:
        # The caller's objects must never be collected here: they would close descriptors of ours.
        # Collection stays off while we import, which makes little garbage.
        gc.disable()
        gc.freeze()
        callers_streams = sys.stdin, sys.stdout, sys.stderr
        caller = _detach(caller_fd, tied=request.holder is not None)
        try:
            _run(request, caller)
            status = 0
        except Exception as error:
            init_protocol.send(caller, init_protocol.ERROR, forking.describe(error))
        del callers_streams  # Held until now for the same reason.
    finally:
        os._exit(status)


def _detach(caller_fd: int, *, tied: bool) -> socket.socket:
    """Keep nothing of the caller's: terminal, pipes, folder or signal handlers."""
    os.setsid()
    if not tied and os.fork():
        os._exit(0)
    os.chdir("/")
    signal.set_wakeup_fd(-1)
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    kept = fcntl.fcntl(caller_fd, fcntl.F_DUPFD_CLOEXEC, 3)
    null = os.open(os.devnull, os.O_RDWR)
    for standard in range(3):
        os.dup2(null, standard)
    forking.close_descriptors(max(linux.open_descriptors()) + 1, [kept])
    return socket.socket(fileno=kept)


def _run(request: BootRequest, caller: socket.socket) -> None:
    linux.set_process_name("init")
    linux.adopt_orphans()
    holder = None
    if request.holder is not None:
        holder = linux.open_pidfd(request.holder)
        if os.getppid() != request.holder:
            return
    home = Path(request.home)
    runtime.home_is_throwaway = request.throwaway
    folder, core = claim.claim(home, request.api)
    try:
        log = LogWriter(folder, "init")
        _reopen_standard_streams()
        supervisor = Supervisor(home, request.api, folder, log, caller, holder)
        preload()
        gc.freeze()
        gc.enable()
        runtime.pin_to_core(core)
        # A woken thread mostly needs a lock that its waker holds, so running it at once is waste.
        stop_preempting()
        supervisor.run()
    finally:
        if request.throwaway:
            _delete(home)
        claim.remove(folder)


def _reopen_standard_streams() -> None:
    """The caller's stream objects may be a test runner's, and may hold text not yet written."""
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout, sys.stderr = (
        os.fdopen(fd, "w", 1, "utf-8", "backslashreplace", closefd=False) for fd in (1, 2)
    )
    forking.dump_stacks_on_signals()


def _delete(home: Path) -> None:
    import shutil

    shutil.rmtree(home, ignore_errors=True)
