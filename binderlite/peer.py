"""Another process, and the proxies for its objects."""

from __future__ import annotations

import contextlib
import select
import threading
import weakref
from typing import TYPE_CHECKING, Any, Protocol

from binderlite import frames, linux
from binderlite.binder import (
    FLAG_ONEWAY,
    INTERFACE_TRANSACTION,
    PING_TRANSACTION,
    DeathRecipient,
    IBinder,
)
from binderlite.exceptions import DeadObjectException, RemoteException
from binderlite.parcel import Parcel

if TYPE_CHECKING:
    from binderlite.channel import Channel

Contents = tuple[list[Any], list[IBinder]]  # a parcel's values and binders


class Peer:
    """Guarded by the binder lock. It may be heard on two channels, but is sent to on one."""

    def __init__(self, address: str, pid: int, pidfd: int | None) -> None:
        self.address = address
        self.pid = pid
        self.pidfd = -1 if pidfd is None else pidfd
        self.alive = pidfd is not None
        self.uid: int | None = None  # as last looked up
        self.channel: Channel | None = None
        self.route = b""
        self.heard = False
        self._poller = select.poll()
        self.poll = self._poller.poll  # what a caller that reads for itself waits on
        self.proxies: dict[int, weakref.ref[BinderProxy]] = {}
        self.recipients: dict[BinderProxy, list[DeathRecipient]] = {}
        self.holds: dict[int, int] = {}  # our objects -> its count of references
        self.unflushed = False
        # Running totals of the cost of oneway calls: ours to it, then its to us.
        self.sent = self.credited = 0
        self.received = self.finished = self.reported = 0

    def reach_by(self, channel: Channel, route: bytes) -> None:
        self.channel, self.route = channel, route
        for fd in (channel.fd, channel.bell.fd, self.pidfd):
            self._poller.register(fd, select.POLLIN)

    def send(self, frame: bytes) -> None:
        """Whoever sends may swallow the signal of input that waits, so this looks for some."""
        channel = self.channel
        if channel is None or not self.alive:
            raise self.dead()
        try:
            channel.send(self.route, frame)
            if not channel.has_input():
                return
        except BaseException:
            channel.ask_to_drain()
            raise
        channel.ask_to_drain()

    def notify(self, frame: bytes) -> None:
        """Send a frame that is of no use to a peer that cannot take it."""
        with contextlib.suppress(RemoteException):
            self.send(frame)

    def greet(self) -> None:
        """A peer can say goodbye only over a connection that it knows."""
        if not self.heard:
            self.notify(frames.control(frames.HELLO))

    def dead(self) -> DeadObjectException:
        return DeadObjectException(f"process {self.pid} has died or closed its binder connection")


class Transport(Protocol):
    """What a proxy needs of its process."""

    lock: threading.Lock

    def send(
        self, proxy: BinderProxy, code: int, values: list[Any], binders: list[IBinder], label: str
    ) -> None:
        """A oneway call."""

    def call(
        self, proxy: BinderProxy, code: int, values: list[Any], binders: list[IBinder], label: str
    ) -> Contents | None:
        """A two-way call. None if the object does not know the code."""

    def release(self, peer: Peer, object_id: int, count: int) -> None: ...


class BinderProxy(IBinder):
    """Stands for one object of another process. A linked recipient keeps it alive."""

    def __init__(self, transport: Transport, peer: Peer, object_id: int) -> None:
        self.transport = transport
        self.peer = peer
        self.object_id = object_id
        self.count = 0  # how many references the owner has counted for this proxy
        self._descriptor: str | None = None

    def __del__(self) -> None:
        if self.peer.alive:
            self.transport.release(self.peer, self.object_id, self.count)

    def __repr__(self) -> str:
        return f"<BinderProxy {self.object_id:x} of process {self.peer.pid}>"

    def transact(
        self, code: int, data: Parcel, reply: Parcel | None = None, flags: int = 0
    ) -> bool:
        label = data.label or f"transaction {code}"
        if flags & FLAG_ONEWAY:
            self.transport.send(self, code, data.values, data.binders, label)
            return True
        answer = self.transport.call(self, code, data.values, data.binders, label)
        if answer and reply is not None:
            reply.values, reply.binders = answer
            reply.position = 0
        return answer is not None

    def get_interface_descriptor(self) -> str:
        if self._descriptor is None:
            reply = Parcel()
            self.transact(INTERFACE_TRANSACTION, Parcel(), reply)
            self._descriptor = reply.read_string()
        return self._descriptor

    def link_to_death(self, recipient: DeathRecipient) -> None:
        with self.transport.lock:
            if not self._is_alive():
                raise self.peer.dead()
            self.peer.recipients.setdefault(self, []).append(recipient)
            self.peer.greet()

    def unlink_to_death(self, recipient: DeathRecipient) -> bool:
        with self.transport.lock:
            if not self.peer.alive:
                return False
            linked = self.peer.recipients.get(self, [])
            if recipient not in linked:
                raise LookupError("Death link does not exist")
            linked.remove(recipient)
            if not linked:
                del self.peer.recipients[self]
            return True

    def ping_binder(self) -> bool:
        with contextlib.suppress(DeadObjectException):
            return self.transact(PING_TRANSACTION, Parcel())
        return False

    def is_binder_alive(self) -> bool:
        with self.transport.lock:
            return self._is_alive()

    def _is_alive(self) -> bool:
        return self.peer.alive and not linux.has_ended(self.peer.pidfd)
