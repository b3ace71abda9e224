"""system_server's end of the zygote's socket (ZygoteProcess)."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from time import monotonic_ns
from typing import Any

import zmq
from zmq import backend

from processes.framework import zygote_protocol as protocol
from processes.system_server.event_loop import EventLoop

_EVENTS, _POLLIN = int(zmq.EVENTS), int(zmq.POLLIN)


class ZygoteProcess:
    """Any thread may ask. Answers come on the loop's thread, in the order of the requests."""

    def __init__(self, socket_dir: Path, loop: EventLoop) -> None:
        self._loop = loop
        self._mutex = threading.Lock()  # a ZeroMQ socket is for one thread at a time
        self._unanswered: deque[tuple[int, Callable[[int], None]]] = deque()
        self._socket: Any = backend.Socket(backend.Context(), zmq.DEALER)
        self._socket.set(zmq.SNDHWM, 0)
        self._socket.connect(f"ipc://{socket_dir}/{protocol.ZYGOTE_SOCKET}")
        loop.watch(int(self._socket.get(zmq.FD)), self._receive)

    def request(self, request: bytes, on_pid: Callable[[int], None]) -> None:
        with self._mutex:
            self._unanswered.append((monotonic_ns(), on_pid))
            self._socket.send(request)
            # ZeroMQ's descriptor signals a change only once, and a send may have taken the signal.
            answered = self._has_answer()
        if answered:
            self._loop.post(self._receive)

    def waiting_since(self) -> int | None:
        """When the oldest request that has no answer was sent."""
        with self._mutex:
            return self._unanswered[0][0] if self._unanswered else None

    def _has_answer(self) -> bool:
        return bool(int(self._socket.get(_EVENTS)) & _POLLIN)

    def _receive(self) -> None:
        while True:
            with self._mutex:
                if not self._has_answer():
                    return
                pid = protocol.decode_reply(self._socket.recv())
                _, on_pid = self._unanswered.popleft()
            on_pid(pid)
