"""adbd's one loop: admit connections, and move bytes between them and the workers."""

from __future__ import annotations

import os
import select
import socket
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NoReturn

from processes.adbd.connection import Connection, Interest
from processes.adbd.packets import ProtocolError
from processes.adbd.workers import Workers
from processes.framework import linux
from processes.framework.recorder import Recorder

MAX_CONNECTIONS = 64
_BROKEN = select.POLLHUP | select.POLLERR


class Server:
    def __init__(
        self, listener: socket.socket, banner: bytes, workers: Workers, log: Recorder
    ) -> None:
        listener.setblocking(False)
        self._listener, self._banner, self._workers, self._log = listener, banner, workers, log
        self._connections: list[Connection] = []
        self._turn = 0

    def run(self) -> NoReturn:
        while True:
            self._step()

    def _step(self) -> None:
        timeout = self._workers.kill_overdue()
        interests = list(self._interests())
        masks: Counter[int] = Counter()
        poller = select.poll()
        for fd, event, _ in interests:
            masks[fd] |= event
            poller.register(fd, masks[fd])
        happened = dict(poller.poll(None if timeout is None else timeout * 1000))
        ready = [run for fd, event, run in interests if happened.get(fd, 0) & (event | _BROKEN)]
        # One handler a turn, since it may close what another is about. Each gets its turn.
        self._turn += 1
        if ready:
            ready[self._turn % len(ready)]()

    def _interests(self) -> Iterator[Interest]:
        yield self._listener.fileno(), select.POLLIN, self._accept
        for pidfd in self._workers.leaving():
            yield pidfd, select.POLLIN, partial(self._workers.reap, pidfd)
        for connection in self._connections:
            for fd, event, handler in connection.interests():
                yield fd, event, partial(self._guarded, connection, handler)

    def _guarded(self, connection: Connection, handler: Callable[[], None]) -> None:
        try:
            handler()
        except BlockingIOError:
            return
        except ProtocolError as error:
            self._log.log("W", "adbd", f"closed a connection: {error}")
            self._close(connection)
        except (EOFError, OSError):
            self._close(connection)

    def _close(self, connection: Connection) -> None:
        self._connections.remove(connection)
        connection.close()

    def _accept(self) -> None:
        try:
            peer, _ = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        if refusal := self._refusal(peer):
            self._log.log("W", "adbd", f"refused a connection: {refusal}")
            peer.close()
        else:
            self._connections.append(Connection(peer, self._banner, self._workers))

    def _refusal(self, peer: socket.socket) -> str | None:
        uid = linux.loopback_peer_uid(peer)
        if uid is None:
            return "its owner has gone, or is not on this machine"
        if uid != os.geteuid():
            return f"it is from uid {uid}, and uid {os.geteuid()} booted this device"
        if len(self._connections) >= MAX_CONNECTIONS:
            silent = next((each for each in self._connections if not each.online), None)
            if silent is None:
                return f"{MAX_CONNECTIONS} are open already"
            self._close(silent)
        return None
