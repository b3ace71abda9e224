"""Another process, and the proxies for its objects."""

from __future__ import annotations

import contextlib
import select
import threading
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from binderlite import linux
from binderlite.binder import INTERFACE_TRANSACTION, PING_TRANSACTION, DeathRecipient, IBinder
from binderlite.exceptions import DeadObjectException
from binderlite.parcel import Parcel

if TYPE_CHECKING:
    from binderlite.channel import Channel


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

    def dead(self) -> DeadObjectException:
        return DeadObjectException(f"process {self.pid} has died or closed its binder connection")


class Transport(Protocol):
    """What a proxy needs of its process."""

    lock: threading.Lock

    @property
    def transact(self) -> Callable[[Peer, int, int, Parcel, Parcel | None, int], bool]: ...

    def release(self, peer: Peer, object_id: int, count: int) -> None: ...

    def greet(self, peer: Peer) -> None: ...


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
        return self.transport.transact(self.peer, self.object_id, code, data, reply, flags)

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
            self.transport.greet(self.peer)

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
