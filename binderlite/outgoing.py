"""Making calls, and waiting for their replies.

- A caller takes its channel over from the pool and reads its own reply, which spares a hand-off
  between threads. Other frames that it reads meanwhile go where they would have gone anyway.
- If the channel is taken, the caller sleeps until the reader, or later the pool, wakes it.
- Ctrl-C can strike the main thread between reading a frame and delivering it. So that thread reads
  only while every frame that can arrive is its own.
- Each call carries the id of the outermost two-way call that led to it, its chain. A call whose
  chain is waiting in this process runs on the waiting thread.
- `_leave` may run twice, so an interrupt anywhere leaves nothing behind. A reply that nobody
  waits for is dropped.
"""

from __future__ import annotations

import itertools
import os
import select
import signal
import threading
import time
from functools import partial
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from binderlite import frames, wire
from binderlite.binder import FLAG_ONEWAY, IBinder
from binderlite.exceptions import DeadObjectException, RemoteException, TransactionTooLargeException
from binderlite.frames import HEADER, SERIAL_BITS
from binderlite.identity import current
from binderlite.parcel import Parcel
from binderlite.peer import Peer

if TYPE_CHECKING:
    from binderlite.channel import Channel
    from binderlite.driver import Driver
    from binderlite.incoming import Call

Reply = tuple[int, bytes, list[IBinder]]  # status, the parcel's values, its binders

_DIED = -1
_TIMED_OUT = -2
_FAILURES: dict[int, type[RemoteException]] = {
    frames.NO_SUCH_OBJECT: DeadObjectException,
    frames.TOO_LARGE: TransactionTooLargeException,
}
# A peer that has never answered and still has no socket after this long has left binder.
_FIRST_CONTACT = 5.0
_serials = itertools.count(1)


class _Waiter:
    reply: Reply | None = None
    nested: tuple[Call, ...] = ()
    reading: Channel | None = None
    alarm: SimpleQueue[None] | None = None  # set while it waits for another thread to read
    depends = False  # on the pool
    awake = False
    outer: _Waiter | None = None

    def __init__(self, peer: Peer, call_id: int, chain: int) -> None:
        self.peer = peer
        self.call_id = call_id
        self.chain = chain

    def wake(self) -> None:
        if self.awake:
            return
        if self.reading:
            self.reading.bell.ring()
        elif self.alarm:
            self.alarm.put(None)


class Outgoing:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._lock = driver.lock
        self._pool = driver.pool
        self._board = driver.board
        self._id_base = os.getpid() << SERIAL_BITS
        self._waiters: dict[int, _Waiter] = {}
        self._chains: dict[int, _Waiter] = {}  # the innermost waiter of each

    def transact(
        self, peer: Peer, target: int, code: int, data: Parcel, reply: Parcel | None, flags: int
    ) -> bool:
        hooks = self._driver.hooks
        start_ns = time.monotonic_ns() if hooks.observer else 0
        payload = wire.pack(data.values)
        size = len(payload) + frames.BINDER_SIZE * len(data.binders)
        if size > frames.MAX_PARCEL:
            raise TransactionTooLargeException(frames.too_large("data", size))
        if not 0 <= code <= 0xFFFFFFFF:
            raise ValueError(f"transaction code {code} is out of range")
        call_id = self._id_base | next(_serials) % (1 << SERIAL_BITS)
        try:
            if flags & FLAG_ONEWAY:
                self._send_oneway(peer, target, code, call_id, payload, data.binders)
                return True
            waiter = _Waiter(peer, call_id, current.caller.chain or call_id)
            status, payload, binders = self._call(
                waiter, frames.CALL, target, code, payload, data.binders, None
            )
        finally:
            if start_ns:
                hooks.observe("binder-out", data.label or f"transaction {code}", call_id, start_ns)
        if status == frames.OK:
            if reply is not None:
                reply.values, reply.binders, reply.position = wire.unpack(payload), binders, 0
            return True
        if status == frames.UNKNOWN_CODE:
            return False
        if status == _DIED:
            raise peer.dead()
        raise _FAILURES.get(status, RemoteException)(Parcel(wire.unpack(payload)).read_string())

    def sync(self, peer: Peer, deadline: float) -> bool:
        """Whether the peer has read all that we sent it, or died, by the deadline."""
        call_id = self._id_base | next(_serials) % (1 << SERIAL_BITS)
        try:
            reply = self._call(
                _Waiter(peer, call_id, call_id), frames.SYNC, 0, 0, b"", [], deadline
            )
        except DeadObjectException:
            return True
        return reply[0] != _TIMED_OUT

    def _send_oneway(
        self, peer: Peer, target: int, code: int, call_id: int, payload: bytes, sent: list[IBinder]
    ) -> None:
        cost = frames.oneway_cost(payload, sent)
        with self._lock:
            if not peer.alive:
                raise peer.dead()
            if peer.sent + cost - peer.credited > frames.ONEWAY_WINDOW:
                raise TransactionTooLargeException(
                    f"process {peer.pid} is {peer.sent - peer.credited} bytes behind with oneway "
                    "calls, and its buffer is full"
                )
            table = self._driver.references.write(sent, peer) if sent else b""
            thread = threading.get_ident()
            header = HEADER.pack(frames.ONEWAY, code, target, call_id, 0, thread, len(table))
            peer.sent += cost
            peer.unflushed = True
            self._board.send(peer, header + table + payload)

    def _call(
        self,
        waiter: _Waiter,
        kind: int,
        target: int,
        code: int,
        payload: bytes,
        sent: list[IBinder],
        deadline: float | None,
    ) -> Reply:
        peer, call_id, chain = waiter.peer, waiter.call_id, waiter.chain
        try:
            with self._lock:
                if not peer.alive:
                    raise peer.dead()
                table = self._driver.references.write(sent, peer) if sent else b""
                self._waiters[call_id] = waiter
                waiter.outer = self._chains.get(chain)
                self._chains[chain] = waiter
                self._attend(waiter)
                thread = threading.get_ident()
                header = HEADER.pack(kind, code, target, call_id, chain, thread, len(table))
                self._board.send(peer, header + table + payload)
            return self._wait(waiter, deadline)
        except BaseException:
            with self._lock:
                self._leave(waiter)
                if peer.alive and peer.channel:
                    self._board.ask_to_drain(peer.channel)
            raise

    def _wait(self, waiter: _Waiter, deadline: float | None) -> Reply:
        peer = waiter.peer
        while True:
            if deadline is not None:
                timeout: float | None = max(0, deadline - time.monotonic())
            else:
                timeout = None if peer.heard else _FIRST_CONTACT
            if waiter.reading and peer.poller:
                events = peer.poller.poll(timeout and timeout * 1000)
            else:
                events = self._sleep(waiter, timeout)
            with self._lock:
                self._on_waking(waiter, events, deadline)
                if waiter.nested:
                    call, waiter.nested = waiter.nested[0], waiter.nested[1:]
                    self._stand_down(waiter)
                elif waiter.reply:
                    self._leave(waiter)
                    return waiter.reply
                else:
                    continue
            self._driver.incoming.answer(call)
            with self._lock:
                self._attend(waiter)
                waiter.wake()  # whatever came meanwhile has signalled already

    @staticmethod
    def _sleep(waiter: _Waiter, timeout: float | None) -> list[tuple[int, int]]:
        """Like a poll, it returns nothing only if the time ran out."""
        assert waiter.alarm
        try:
            waiter.alarm.get(timeout=timeout)
        except Empty:
            return []
        return [(-1, 0)]

    def _on_waking(
        self, waiter: _Waiter, events: list[tuple[int, int]], deadline: float | None
    ) -> None:
        peer, channel = waiter.peer, waiter.reading
        if channel and not waiter.reply:
            if self._may_read(channel):
                waiter.awake = True
                for fd, _ in events:
                    if fd == channel.bell.fd:
                        channel.bell.clear()
                    elif fd == peer.pidfd:
                        self._board.check_on(peer)
                self._board.drain(channel)
                waiter.awake = False
            else:
                self._stand_down(waiter)
                self._attend(waiter)
        if waiter.reply:
            return
        if deadline is not None:
            if time.monotonic() >= deadline:
                waiter.reply = _TIMED_OUT, b"", []
        elif not (events or peer.heard or os.path.exists(self._board.path_of(peer.address))):
            self._board.drop(peer)

    def _may_read(self, channel: Channel) -> bool:
        shared = channel.listens or self._driver.references.exports or len(self._waiters) > 1
        return not (
            shared
            and threading.current_thread() is threading.main_thread()
            and callable(signal.getsignal(signal.SIGINT))
        )

    def _attend(self, waiter: _Waiter) -> None:
        """See to it that somebody reads what arrives for this waiter."""
        peer, channel = waiter.peer, waiter.peer.channel
        if channel and peer.alive and channel.reader is None and self._may_read(channel):
            if peer.poller is None:
                poller = select.poll()
                for fd in (channel.fd, channel.bell.fd, peer.pidfd):
                    poller.register(fd, select.POLLIN)
                peer.poller = poller
            waiter.reading, channel.reader = channel, waiter
            self._pool.poller.mute(channel.fd)
            if len(self._board.channels) == 1:  # else a call back may come by another channel
                return
        else:
            waiter.alarm = SimpleQueue()
        waiter.depends = True
        self._pool.dependents += 1
        self._pool.ensure_idle_thread()

    def _stand_down(self, waiter: _Waiter) -> None:
        channel = waiter.reading
        if channel:
            channel.reader = None
            if channel.closed:
                channel.bell.close()
            else:
                self._pool.poller.unmute(channel.fd)
                if channel.bell.rung:  # a request to drain, which now falls to the pool
                    channel.bell.clear()
                    self._board.ask_to_drain(channel)
            waiter.reading = None
        if waiter.depends:
            waiter.depends = False
            self._pool.dependents -= 1

    def _leave(self, waiter: _Waiter) -> None:
        self._stand_down(waiter)
        self._waiters.pop(waiter.call_id, None)
        if self._chains.get(waiter.chain) is waiter:
            if waiter.outer:
                self._chains[waiter.chain] = waiter.outer
            else:
                del self._chains[waiter.chain]
        if waiter.nested:
            orphans, waiter.nested = waiter.nested, ()
            for call in orphans:
                self._pool.post(partial(self._driver.incoming.answer, call))

    # The rest is called under the lock, by whichever thread read the news.

    def deliver_reply(self, peer: Peer, call_id: int, reply: Reply) -> None:
        waiter = self._waiters.get(call_id)
        if waiter and waiter.peer is peer:
            waiter.reply = reply
            waiter.wake()

    def deliver_nested(self, chain: int, call: Call) -> bool:
        """False if no thread here waits on that chain."""
        waiter = self._chains.get(chain)
        if waiter is None:
            return False
        waiter.nested += (call,)
        waiter.wake()
        return True

    def fail_calls_to(self, peer: Peer) -> None:
        for waiter in self._waiters.values():
            if waiter.peer is peer and not waiter.reply:
                waiter.reply = _DIED, b"", []
                waiter.wake()
