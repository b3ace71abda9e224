"""Binders across processes: who holds ours, and which proxies we hold.

On the wire a binder is its owner's address and a random id, so it can be called only by those who
were given it. The owner counts each time that it sends one to a process; the proxy there counts
each arrival and gives the sum back when it is collected. So a release that crosses another send on
its way frees nothing too early. Whoever passes on a third party's binder tells the owner (LEND),
and that notice precedes its own release. A process's death releases all that it held.

Everything here runs under the binder lock.
"""

from __future__ import annotations

import os
import weakref
from dataclasses import dataclass

from binderlite import frames, wire
from binderlite.binder import IBinder
from binderlite.exceptions import BadParcelableException
from binderlite.peer import BinderProxy, Peer, Transport
from binderlite.pool import Pool
from binderlite.switchboard import Switchboard


@dataclass(slots=True)
class Export:
    binder: IBinder
    object_id: int
    holders: int = 0  # processes that hold it
    pinned: bool = False  # it has a handle, which anyone may have copied


class References:
    def __init__(self, transport: Transport, board: Switchboard, pool: Pool) -> None:
        self.exports: dict[int, Export] = {}
        self._by_identity: dict[int, Export] = {}
        self._transport = transport
        self._board = board
        self._pool = pool

    def export(self, binder: IBinder) -> Export:
        export = self._by_identity.get(id(binder))
        if export is None:
            export = Export(binder, int.from_bytes(os.urandom(8), "little"))
            self._by_identity[id(binder)] = self.exports[export.object_id] = export
        return export

    def write(self, binders: list[IBinder], receiver: Peer) -> bytes:
        """The binder table of a frame that is about to be sent."""
        for binder in binders:
            if not isinstance(binder, IBinder):
                raise BadParcelableException(f"expected IBinder, got {type(binder).__name__}")
            if isinstance(binder, BinderProxy) and binder.transport is not self._transport:
                raise BadParcelableException(f"{binder!r} belongs to another socket folder")
        return wire.pack([self._describe(binder, receiver) for binder in binders])

    def _describe(self, binder: IBinder, receiver: Peer) -> list[object]:
        if not isinstance(binder, BinderProxy):
            object_id = self.export(binder).object_id
            self.count(receiver, object_id, 1)
            return [self._board.address, object_id, True]
        owner = binder.peer
        if owner is not receiver:
            notice = frames.control(frames.LEND, binder.object_id) + receiver.address.encode()
            owner.notify(notice)
        return [owner.address, binder.object_id, owner.alive]

    def read(self, table: bytes) -> list[IBinder]:
        binders = []
        for entry in wire.unpack(table):
            match entry:
                case [str(address), int(object_id), bool(alive)] if object_id >= 0:
                    binder = self.resolve(address, object_id, alive=alive)
                case _:
                    raise BadParcelableException("malformed table of binders")
            if isinstance(binder, BinderProxy):
                binder.count += 1
                binder.peer.greet()
            binders.append(binder)
        return binders

    def resolve(self, address: str, object_id: int, *, alive: bool) -> IBinder:
        if address == self._board.address:
            if object_id in self.exports:
                return self.exports[object_id].binder
            alive = False
        peer = self._board.peer(address, known_dead=not alive)
        self._board.connect(peer)
        known = peer.proxies.get(object_id)
        proxy = known() if known else None
        if proxy is None:
            proxy = BinderProxy(self._transport, peer, object_id)
            peer.proxies[object_id] = weakref.ref(proxy)
        return proxy

    def give_back(self, owner: Peer, object_id: int, count: int) -> None:
        """A proxy has been collected."""
        known = owner.proxies.get(object_id)
        if known is not None and known() is None:
            del owner.proxies[object_id]
        if count:
            owner.notify(frames.control(frames.RELEASE, object_id, count))

    def lend(self, object_id: int, address: str) -> None:
        self._board.listen()
        self.count(self._board.peer(address), object_id, 1)

    def count(self, holder: Peer, object_id: int, change: int) -> None:
        """The count is below zero for a moment if a release overtakes the notice of its loan."""
        export = self.exports.get(object_id)
        if export is None or not holder.alive:
            return
        before = holder.holds.pop(object_id, 0)
        after = before + change
        if after:
            holder.holds[object_id] = after
        export.holders += (after > 0) - (before > 0)
        self._free_if_unheld(export)

    def forget(self, holder: Peer) -> None:
        holds, holder.holds = holder.holds, {}
        for object_id, count in holds.items():
            if count > 0:
                self.exports[object_id].holders -= 1
                self._free_if_unheld(self.exports[object_id])

    def _free_if_unheld(self, export: Export) -> None:
        if not export.holders and not export.pinned:
            del self.exports[export.object_id], self._by_identity[id(export.binder)]
            self._pool.post([export].clear)  # its finalizer must not run under the lock
