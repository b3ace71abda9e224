"""One ZeroMQ socket: a DEALER to one process, or the ROUTER on which this process listens.

No method blocks, and all are called under the process's binder lock. `fd` signals an edge, not a
level, and any use of the socket may swallow that edge. So whoever sends or receives must go on
until `has_input` is false, or see to it that another thread does.
"""

from __future__ import annotations

import os
import select
import stat
from collections.abc import Callable
from functools import partial
from typing import Any

import zmq
from zmq import backend

from binderlite import frames, linux
from binderlite.exceptions import SecurityException, TransactionTooLargeException
from binderlite.peer import Peer
from binderlite.pool import Pool

# pyzmq's friendly layer and its enums cost more than the calls beneath them.
_NOW = int(zmq.DONTWAIT)
_NOW_AND_MORE = int(zmq.DONTWAIT | zmq.SNDMORE)
_POLLIN = int(zmq.POLLIN)
_poll: Any = backend.zmq_poll

_COMMON_OPTIONS = {
    zmq.MAXMSGSIZE: frames.MAX_FRAME,
    # Above what the oneway window admits, so only a peer that breaks the protocol meets it.
    zmq.SNDHWM: 2 * frames.ONEWAY_WINDOW // frames.ONEWAY_OVERHEAD,
    zmq.RCVHWM: 256,
    zmq.HANDSHAKE_IVL: 0,  # a stopped process may take any time to answer
}
# A connection keeps the LINGER that its socket had at the bind. With the default, one that breaks
# while a frame waits for it would wait for ever, and so would `close`.
_ROUTER_OPTIONS = {**_COMMON_OPTIONS, zmq.BACKLOG: 4096, zmq.LINGER: 0}
# A process binds when it hears that a binder of its own was passed on; the receiver may be quicker.
_DEALER_OPTIONS = {**_COMMON_OPTIONS, zmq.RECONNECT_IVL: 2, zmq.RECONNECT_IVL_MAX: 1000}


def new_context() -> Any:
    return backend.Context()


class Channel:
    def __init__(self, context: Any, pool: Pool, path: str, own_address: str | None) -> None:
        """Connects to `path` under `own_address`; with None, listens there."""
        self.path = path
        self._pool = pool
        self.listens = own_address is None
        self.closed = False
        self.senders: dict[bytes, Peer] = {}  # on a ROUTER, by route
        self._only_sender: Peer | None = None  # on a DEALER
        self.reader: object | None = None  # the caller that reads here in the pool's place
        # A context starts its threads with its first socket, and they inherit the policy. If they
        # took the core for each message, calls would cost more switches, and bursts would split.
        changed = linux.stop_preempting()
        try:
            socket: Any = backend.Socket(context, zmq.ROUTER if self.listens else zmq.DEALER)
        finally:
            if changed:
                linux.resume_preempting()
        self._socket = socket
        try:
            for option, value in (_ROUTER_OPTIONS if self.listens else _DEALER_OPTIONS).items():
                socket.set(option, value)
            if own_address is None:
                _check_private(os.path.dirname(path))
                socket.bind(f"ipc://{path}")
                os.chmod(path, 0o600)
            else:
                socket.set(zmq.ROUTING_ID, own_address.encode())
                socket.connect(f"ipc://{path}")
            self.bell = linux.Bell()  # wakes `reader`
        except BaseException:
            socket.close(0)
            raise
        self.fd: int = socket.get(zmq.FD)
        self.readable = [(self.fd, select.POLLIN)]  # what a poll gives if only this is ready
        self.mute, self.unmute = pool.poller.switches(self.fd)
        self.has_input: Callable[[], object] = partial(_poll, [(socket, _POLLIN)], 0)

    def send(self, route: bytes, frame: bytes) -> None:
        socket = self._socket
        try:
            if route:
                socket.send(route, _NOW_AND_MORE)
            socket.send(frame, _NOW)
        except zmq.Again:
            raise TransactionTooLargeException("the receiver has stopped reading") from None
        except BaseException:
            if route:  # Ctrl-C between the two parts must not glue the next message to this one
                socket.send(b"", _NOW)
            raise

    def ask_to_drain(self) -> None:
        """Have whoever reads this channel look at it."""
        if self.reader is None:
            self._pool.look_again(self.fd)
        else:
            self.bell.ring()

    def receive(self) -> tuple[Peer | None, bytes, bytes, int | None] | None:
        """The sender if it is known, the route and the frame; None if no message waits.

        For a sender that is not known, the last item is its pid.
        """
        socket = self._socket
        try:
            if self._only_sender:
                return self._only_sender, b"", socket.recv(_NOW), None
            route = socket.recv(_NOW) if self.listens else b""
            if route in self.senders:
                return self.senders[route], route, socket.recv(_NOW), None
            frame = socket.recv(_NOW, False)
        except zmq.Again:
            return None
        return None, route, frame.bytes, _sender_pid(frame)

    def skip_rest(self) -> None:
        """Call it if input waits after `receive`: a further part must not pass for a route."""
        while self.listens and self._socket.get(zmq.RCVMORE):
            self._socket.recv(_NOW)

    def admit(self, route: bytes, sender: Peer) -> None:
        """Note a sender whose pid has been checked."""
        if self.listens:
            self.senders[route] = sender
        else:
            self._only_sender = sender

    def close(self, linger_ms: int = 0) -> None:
        self.closed = True
        self.senders.clear()
        self._only_sender = None
        self._socket.close(linger_ms)


def _sender_pid(frame: Any) -> int | None:
    """From the kernel. None for a process of another OS user."""
    uid, pid = linux.peer_credentials(frame.get("Peer-Address"))
    return pid if uid == os.geteuid() else None


def _check_private(folder: str) -> None:
    os.makedirs(folder, 0o700, exist_ok=True)
    status = os.stat(folder)
    if status.st_uid != os.geteuid() or status.st_mode & stat.S_IWOTH:
        raise SecurityException(f"other users can write to the socket folder {folder}")
