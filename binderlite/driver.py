"""What the kernel's binder driver does on Android: it takes each frame to where it belongs.

One lock guards the sockets and every table. It is held for microseconds at a time, and never while
waiting or while running a user's code.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

from binderlite import frames, wire
from binderlite.binder import IBinder
from binderlite.exceptions import BadParcelableException
from binderlite.frames import CALL, HEADER_SIZE, ONEWAY, REPLY, unpack_header
from binderlite.incoming import Incoming
from binderlite.outgoing import Outgoing
from binderlite.peer import Peer
from binderlite.pool import Pool
from binderlite.switchboard import Switchboard


def print_error(message: str, error: BaseException) -> None:
    import traceback

    sys.stderr.write(f"binderlite: {message}\n{''.join(traceback.format_exception(error))}")


class Hooks:
    """Where the program plugs in. A hook that fails cannot stop a binder thread."""

    def __init__(self) -> None:
        self.uid_for_pid: Callable[[int], int] | None = None
        self.observer: Callable[[str, str, int, int], object] | None = None
        self.on_error: Callable[[str, BaseException], object] = print_error

    def observe(self, end: str, name: str, flow: int, start_ns: int) -> None:
        try:
            if self.observer:
                self.observer(end, name, flow, start_ns)
        except Exception as error:
            self.report("The observer failed", error)

    def report(self, message: str, error: BaseException) -> None:
        for sink in (self.on_error, print_error):
            try:
                sink(message, error)
                return
            except Exception:
                continue


class Driver:
    def __init__(self, socket_dir: str, hooks: Hooks, max_threads: int) -> None:
        self.hooks = hooks
        self.pool = Pool(max_threads, hooks.report)
        self.lock = self.pool.lock
        self.board = Switchboard(socket_dir, self.pool, self._on_frame, self._on_gone)
        self.outgoing: Outgoing = Outgoing(self)
        self.references = self.outgoing.references
        self.incoming = Incoming(self)
        with self.lock:
            self.pool.ensure_idle_thread()

    def flush(self, timeout: float, *, only_oneway: bool = False) -> bool:
        deadline = time.monotonic() + timeout
        with self.lock:
            peers = [peer for peer in self.board.peers.values() if peer.unflushed]
        flushed = True
        for peer in peers:
            if peer.sent or not only_oneway:
                peer.unflushed = False
                if not self.outgoing.sync(peer, deadline):
                    peer.unflushed, flushed = True, False
        return flushed

    def close(self) -> None:
        with self.lock:
            if self.board.closed:
                return
            self.board.close()
            ending = self.pool.close()
        self.board.context.term()
        for thread in ending:
            thread.join()

    def abandon(self) -> None:
        """In a forked child: the sockets and threads are the parent's, so touch none of them."""
        self.board.closed = True
        for peer in self.board.peers.values():
            peer.alive = peer.unflushed = False
        self.lock._at_fork_reinit()  # type: ignore[attr-defined]

    def _on_frame(self, peer: Peer, frame: bytes) -> None:
        if len(frame) < HEADER_SIZE:
            return
        kind, code, target, call_id, chain, thread, table_size = unpack_header(frame)
        payload = frame[HEADER_SIZE + table_size :]
        binders: list[IBinder] = []
        if table_size:
            try:
                binders = self.references.read(frame[HEADER_SIZE : HEADER_SIZE + table_size])
            except (BadParcelableException, ValueError, OSError) as error:
                self.refuse(peer, kind, call_id, frames.FAILED, f"bad binders in parcel: {error}")
                return
        if kind == REPLY:
            self.outgoing.deliver_reply(peer, call_id, (code, payload, binders))
        elif kind == CALL:
            export = self.references.exports.get(target)
            if export is None:
                self.refuse(peer, kind, call_id, frames.NO_SUCH_OBJECT, "no such object any more")
                return
            call = peer, export.binder, code, call_id, chain, payload, binders
            if chain == call_id or not self.outgoing.deliver_nested(chain, call):
                self.incoming.queue_two_way(call, thread)
        elif kind == ONEWAY:
            export = self.references.exports.get(target)
            cost = len(payload) + frames.BINDER_SIZE * len(binders) + frames.ONEWAY_OVERHEAD
            peer.received += cost
            if export and peer.received - peer.finished <= frames.ONEWAY_WINDOW:
                call = peer, export.binder, code, call_id, 0, payload, binders
                self.incoming.queue_oneway(call, thread, cost)
            else:
                self.incoming.credit(peer, cost)
        else:
            self._on_control(peer, kind, code, target, call_id, payload)

    def _on_control(
        self, peer: Peer, kind: int, code: int, target: int, call_id: int, payload: bytes
    ) -> None:
        if kind == frames.RELEASE:
            self.references.count(peer, target, -code)
        elif kind == frames.LEND:
            self.references.lend(target, payload.decode("latin-1"))
        elif kind == frames.CREDIT:
            peer.credited = target
        elif kind == frames.SYNC:
            peer.notify(frames.control(REPLY, call_id=call_id))
        elif kind == frames.GOODBYE:
            self.board.drop(peer)

    def refuse(self, peer: Peer, kind: int, call_id: int, status: int, why: str) -> None:
        """End the two-way call that this frame belongs to, so that nobody waits for ever."""
        payload = wire.pack([why])
        if kind == CALL:
            peer.notify(frames.control(REPLY, 0, status, call_id) + payload)
        elif kind == REPLY:
            self.outgoing.deliver_reply(peer, call_id, (status, payload, []))

    def _on_gone(self, peer: Peer) -> None:
        self.outgoing.fail_calls_to(peer)
        self.references.forget(peer)
        linked, peer.recipients = peer.recipients, {}
        for recipients in linked.values():
            for recipient in recipients:
                self.pool.post(recipient)
