"""A forked process for each stream, so that no command can hang adbd or outlive its client.

adbd itself has one thread and no ZeroMQ context, so it can fork. A worker is signalled only before
it is reaped, while its pid is still its own.
"""

from __future__ import annotations

import os
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, NoReturn

from processes.framework import forking, linux
from processes.framework.log_writer import LogWriter
from processes.shell.errors import excerpt

MAX_WORKERS = 128
_GRACE = 2.0  # seconds in which a worker whose stream has closed may tidy up


class Service(NamedTuple):
    name: str
    serve: Callable[[socket.socket], None]


class Worker(NamedTuple):
    pid: int
    pidfd: int
    channel: socket.socket


class Workers:
    def __init__(self, find: Callable[[str], Service | None], log: LogWriter) -> None:
        self._find, self._log = find, log
        self.alive: dict[int, int] = {}  # pidfd -> pid, until reaped
        self._deadlines: dict[int, float] = {}  # by pidfd

    def start(self, request: str) -> Worker | None:
        """None if the request is refused; the log says why."""
        service = self._find(request)
        if service is None:
            reason = "there is no such service"
        elif len(self.alive) >= MAX_WORKERS:
            reason = f"{MAX_WORKERS} streams are open already"
        else:
            try:
                return self._fork(service)
            except OSError as error:
                reason = str(error)
        self._log.log("W", "adbd", f"refused '{excerpt(request)}': {reason}")
        return None

    def dismiss(self, worker: Worker) -> None:
        """The end of its channel tells it to stop. If it does not, it is killed."""
        worker.channel.close()
        self._deadlines[worker.pidfd] = time.monotonic() + _GRACE

    def leaving(self) -> list[int]:
        """Descriptors that turn readable when a dismissed worker can be reaped."""
        return list(self._deadlines)

    def reap(self, pidfd: int) -> None:
        del self._deadlines[pidfd]
        os.waitpid(self.alive.pop(pidfd), 0)
        os.close(pidfd)

    def kill_overdue(self) -> float | None:
        """Gives the seconds until the next is due."""
        now = time.monotonic()
        for pidfd, deadline in self._deadlines.items():
            if deadline <= now:
                linux.send_signal(pidfd, signal.SIGKILL)
        return min((each - now for each in self._deadlines.values() if each > now), default=None)

    def _fork(self, service: Service) -> Worker:
        parent = os.getpid()
        ours, theirs = socket.socketpair()
        with theirs:
            pid = os.fork()
            if pid == 0:
                self._work(service, theirs, parent)
        ours.setblocking(False)
        worker = Worker(pid, linux.open_pidfd(pid), ours)
        self.alive[worker.pidfd] = pid
        return worker

    def _work(self, service: Service, channel: socket.socket, parent: int) -> NoReturn:
        try:
            linux.die_with_parent(parent)
            linux.set_process_name(name := f"adbd:{service.name}")
            self._log.become(name)
            kept = [channel.fileno(), *self._log.descriptors()]
            forking.close_descriptors(max(linux.open_descriptors()) + 1, kept)
            with suppress(ConnectionError, EOFError):  # The client has gone.
                service.serve(channel)
        except BaseException as error:
            forking.log_fatal(self._log, f"FATAL EXCEPTION in adbd's {service.name} service", error)
        finally:
            os._exit(0)
