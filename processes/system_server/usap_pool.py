"""Processes forked ahead of need, with binder started and no identity (Android's USAPs).

A member connects to the pool's socket once it has nothing more to prepare. A start is one message
on that connection, and closing it unused tells the member to leave. Everything here runs on the
loop's thread, except `take` and the two questions.
"""

from __future__ import annotations

import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from processes.framework import linux
from processes.framework import zygote_protocol as protocol
from processes.framework.recorder import Recorder
from processes.system_server.event_loop import EventLoop


class UsapPool:
    def __init__(self, socket_dir: Path, loop: EventLoop, recorder: Recorder) -> None:
        self.enabled = False
        self._loop = loop
        self._recorder = recorder
        self._mutex = threading.Lock()
        self._unborn = 0  # asked of the zygote, which has not answered
        self._members: set[int] = set()
        self._offers: dict[int, socket.socket] = {}  # may come before the zygote's answer
        self._announced = 0
        path = f"{socket_dir}/{protocol.USAP_POOL_SOCKET}"
        with suppress(FileNotFoundError):
            os.unlink(path)  # An earlier system_server's.
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._listener.bind(path)
        self._listener.listen()
        loop.watch(self._listener.fileno(), self._accept)

    def take(self, request: bytes, on_taken: Callable[[int], None]) -> bool:
        """Make a member into the app, if one is ready. `on_taken` runs before its death is told.

        The newest goes first, since the processor's caches still hold most of it.
        """
        with self._mutex:
            for pid in reversed(self._ready()) if self.enabled else ():
                with self._offers.pop(pid) as connection, suppress(OSError):
                    if not linux.is_dying(pid):
                        connection.send(request, socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)
                        self._members.remove(pid)
                        self._loop.post(partial(on_taken, pid))
                        self._announce()
                        return True
        return False

    def wants_refill(self) -> bool:
        return self.enabled and self._unborn + len(self._members) < protocol.USAP_POOL_SIZE

    def is_empty(self) -> bool:
        return not (self._unborn or self._members)

    def refill(self, fork: Callable[[], None]) -> None:
        """`fork` asks for one member, whose pid is then given to `on_forked`."""
        while self.wants_refill():
            self._unborn += 1
            fork()

    def on_forked(self, pid: int) -> None:
        with self._mutex:
            self._unborn -= 1
            if pid > 0:
                self._members.add(pid)
            self._announce()

    def on_died(self, pid: int) -> bool:
        """Whether it was still a member, rather than an app."""
        with self._mutex:
            if pid in self._offers:
                self._offers.pop(pid).close()
            was_member = pid in self._members
            self._members.discard(pid)
            self._announce()
            return was_member

    def empty_if_disabled(self) -> None:
        with self._mutex:
            while self._offers and not self.enabled:
                self._offers.popitem()[1].close()
            self._announce()

    def _accept(self) -> None:
        connection, _ = self._listener.accept()
        with self._mutex:
            self._offers[linux.peer_pid(connection)] = connection
        self.empty_if_disabled()

    def _ready(self) -> list[int]:
        return [pid for pid in self._offers if pid in self._members]

    def _announce(self) -> None:
        ready = len(self._ready())
        if ready != self._announced:
            self._announced = ready
            self._recorder.event(protocol.USAP_POOL_EVENT, ready)
