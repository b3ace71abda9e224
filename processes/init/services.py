"""init's children. Each leads a process group, which is how its descendants are ended with it.

Only a child that has not been reaped is ever signalled: until then the kernel gives its pid, and
its group's, to nobody else.
"""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from processes.framework import forking, linux
from processes.framework.log_writer import LogWriter

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


class Services:
    def __init__(self, socket_dir: Path, log: LogWriter) -> None:
        self._socket_dir = socket_dir
        self._log = log
        self._ties: dict[str, tuple[int, int]] = {}
        self.pids: dict[str, int] = {}

    def name_of(self, pid: int) -> str | None:
        return next((name for name, each in self.pids.items() if each == pid), None)

    def start(self, name: str, body: Callable[[], object]) -> None:
        self._log.log("I", "init", f"starting service '{name}'...")
        parent = os.getpid()

        def be_service() -> None:
            linux.die_with_parent(parent)
            os.setpgid(0, 0)
            signal.set_wakeup_fd(-1)
            for number in (*STOP_SIGNALS, signal.SIGCHLD):
                signal.signal(number, signal.SIG_DFL)
            forking.close_descriptors(max(linux.open_descriptors()) + 1, self._log.descriptors())
            linux.set_process_name(name)
            self._log.become(name)
            body()

        pid = os.fork()
        if pid == 0:
            forking.run_service(name, self._log, self._socket_dir, be_service)
        with suppress(OSError):
            os.setpgid(pid, pid)  # Here too, so that the group exists whoever runs first.
        self.pids[name] = pid
        self._ties[name] = linux.tie_group(pid)  # An app's subprocess has no parent-death signal.

    def stop(self, name: str) -> str | None:
        """End a service and its group, and wait for them all. Says how the service ended."""
        pid = self.pids.pop(name, None)
        if pid is None:
            return None
        with suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)
        for end in self._ties.pop(name, ()):
            os.close(end)
        ending = forking.describe_exit(os.waitpid(pid, 0)[1])
        with suppress(ChildProcessError):
            while True:
                os.waitpid(-pid, 0)
        self._log.log("I", "init", f"Service '{name}' (pid {pid}) {ending}")
        return ending

    def reap(self) -> Iterator[tuple[str, str]]:
        """The services that have ended, and how. Orphans are reaped in silence."""
        while (pid := _ended_child()) is not None:
            name = self.name_of(pid)
            if name is None:
                os.waitpid(pid, 0)
            else:
                yield name, self.stop(name) or ""

    def stop_all(self) -> None:
        for name in reversed(list(self.pids)):
            self.stop(name)
        # What an app moved out of its group has become our child by now, a generation at a time.
        with suppress(ChildProcessError):
            while True:
                os.waitpid(-1, os.WNOHANG)
                for pid in linux.children():
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)


def _ended_child() -> int | None:
    try:
        ended = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return None
    return None if ended is None else ended.si_pid
