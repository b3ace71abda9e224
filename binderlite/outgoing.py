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
import signal
import threading
import time
from queue import Empty, SimpleQueue
from threading import get_ident
from typing import TYPE_CHECKING

from binderlite import frames
from binderlite.binder import FLAG_ONEWAY, IBinder
from binderlite.exceptions import DeadObjectException, RemoteException, TransactionTooLargeException
from binderlite.frames import CALL, HEADER, MAX_PARCEL, SERIAL_BITS
from binderlite.identity import current
from binderlite.parcel import Parcel
from binderlite.peer import Peer
from binderlite.wire import pack, unpack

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
_SERIAL_MASK = (1 << SERIAL_BITS) - 1
_serials = itertools.count(1)


def _can_be_interrupted() -> bool:
    on_main_thread = get_ident() == threading.main_thread().ident
    return on_main_thread and callable(signal.getsignal(signal.SIGINT))


class _Waiter:
    __slots__ = ("alarm", "call_id", "chain", "depends", "nested", "peer", "reading", "reply")

    def __init__(self, peer: Peer, call_id: int, chain: int) -> None:
        self.peer = peer
        self.call_id = call_id
        self.chain = chain
        self.reply: Reply | None = None
        self.nested: tuple[Call, ...] = ()
        self.reading: Channel | None = None
        # Set while it waits for another thread to read.
        self.alarm: SimpleQueue[None] | None = None
        self.depends = False  # on the pool

    def wake(self) -> None:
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
        self._draining: _Waiter | None = None  # it holds the lock, so it needs no waking
        self._hooks = driver.hooks
        self._references = driver.references
        self._exports = driver.references.exports

    def transact(
        self, peer: Peer, target: int, code: int, data: Parcel, reply: Parcel | None, flags: int
    ) -> bool:
        start_ns = self._hooks.observer and time.monotonic_ns()
        payload, sent = pack(data.values), data.binders
        if sent or len(payload) > MAX_PARCEL:
            frames.check_size("data", payload, sent)
        call_id = self._id_base | next(_serials) & _SERIAL_MASK
        try:
            if flags & FLAG_ONEWAY:
                self._send_oneway(peer, target, code, call_id, payload, sent)
                return True
            waiter = _Waiter(peer, call_id, current.caller.chain or call_id)
            status, payload, binders = self._call(waiter, CALL, target, code, payload, sent, None)
        finally:
            if start_ns:
                name = data.label or f"transaction {code}"
                self._hooks.observe("binder-out", name, call_id, start_ns)
        if not status:
            if reply is not None:
                reply.values, reply.binders, reply.position = unpack(payload), binders, 0
            return True
        if status == frames.UNKNOWN_CODE:
            return False
        if status == _DIED:
            raise peer.dead()
        raise _FAILURES.get(status, RemoteException)(Parcel(unpack(payload)).read_string())

    def sync(self, peer: Peer, deadline: float) -> bool:
        """Whether the peer has read all that we sent it, or died, by the deadline."""
        waiter = _Waiter(peer, self._id_base | next(_serials) & _SERIAL_MASK, 0)
        try:
            return self._call(waiter, frames.SYNC, 0, 0, b"", [], deadline)[0] != _TIMED_OUT
        except DeadObjectException:
            return True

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
            table = self._references.write(sent, peer) if sent else b""
            header = HEADER.pack(frames.ONEWAY, code, target, call_id, 0, get_ident(), len(table))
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
                table = self._references.write(sent, peer) if sent else b""
                header = HEADER.pack(kind, code, target, call_id, chain, get_ident(), len(table))
                self._waiters[call_id] = waiter
                self._attend(waiter)
                self._board.send(peer, header + table + payload)
            return self._wait(waiter, deadline)
        except BaseException:
            with self._lock:
                self._abandon(waiter)
            raise

    def _wait(self, waiter: _Waiter, deadline: float | None) -> Reply:
        peer = waiter.peer
        while True:
            channel = waiter.reading
            if channel and peer.heard and deadline is None:
                events = peer.poll()
            else:
                events = self._sleep(waiter, deadline)
            with self._lock:
                if channel and not waiter.reply:
                    self._read(waiter, channel, events)
                if waiter.nested:
                    self._stand_down(waiter)
                elif waiter.reply:
                    self._leave(waiter)
                    return waiter.reply
                elif self._gives_up(peer, deadline, woken=bool(events)):
                    self._leave(waiter)
                    return _TIMED_OUT, b"", []
                else:
                    continue
            self._driver.incoming.answer(waiter.nested[0])
            with self._lock:
                waiter.nested = waiter.nested[1:]  # only now, so that `_abandon` can fail it
                self._attend(waiter)
                waiter.wake()  # whatever came meanwhile has signalled already

    def _abandon(self, waiter: _Waiter) -> None:
        self._draining = None
        self._leave(waiter)
        for call in waiter.nested:
            self._driver.refuse(call[0], CALL, call[3], frames.FAILED, "the call was interrupted")
        if waiter.peer.alive and waiter.peer.channel:
            self._board.ask_to_drain(waiter.peer.channel)

    @staticmethod
    def _sleep(waiter: _Waiter, deadline: float | None) -> list[tuple[int, int]]:
        """Like a poll, it returns nothing only if the time ran out."""
        timeout = None if waiter.peer.heard else _FIRST_CONTACT
        if deadline is not None:
            timeout = max(0, deadline - time.monotonic())
        if waiter.reading:
            return waiter.peer.poll(timeout and timeout * 1000)
        assert waiter.alarm
        try:
            waiter.alarm.get(timeout=timeout)
        except Empty:
            return []
        return [(-1, 0)]

    def _read(self, waiter: _Waiter, channel: Channel, events: list[tuple[int, int]]) -> None:
        if (self._exports or len(self._waiters) > 1) and _can_be_interrupted():
            self._stand_down(waiter)
            self._attend(waiter)
            return
        self._draining = waiter
        if events != channel.readable:
            channel.bell.clear()
            self._board.check_on(waiter.peer)
        self._board.drain(channel)
        self._draining = None

    def _gives_up(self, peer: Peer, deadline: float | None, *, woken: bool) -> bool:
        if deadline is not None:
            return time.monotonic() >= deadline
        if not (woken or peer.heard or os.path.exists(self._board.path_of(peer.address))):
            self._board.drop(peer)  # which answers the call
        return False

    def _attend(self, waiter: _Waiter) -> None:
        """See to it that somebody reads what arrives for this waiter."""
        channel = waiter.peer.channel
        if (
            channel
            and channel.reader is None
            and waiter.peer.alive
            and not ((self._exports or len(self._waiters) > 1) and _can_be_interrupted())
        ):
            waiter.reading, channel.reader = channel, waiter
            channel.mute()
            # Otherwise a call back, or even the reply, may come by another channel.
            if not (self._exports or self._board.router) or len(self._board.channels) == 1:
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
                channel.unmute()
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

    # The rest is called under the lock, by whichever thread read the news.

    def deliver_reply(self, peer: Peer, call_id: int, reply: Reply) -> None:
        waiter = self._waiters.get(call_id)
        if waiter and waiter.peer is peer and not waiter.reply:
            waiter.reply = reply
            if waiter is not self._draining:
                waiter.wake()

    def deliver_nested(self, chain: int, call: Call) -> bool:
        """False if no thread here waits on that chain."""
        for waiter in reversed(self._waiters.values()):  # the innermost call is the latest
            if waiter.chain == chain:
                waiter.nested += (call,)
                if waiter is not self._draining:
                    waiter.wake()
                return True
        return False

    def fail_calls_to(self, peer: Peer) -> None:
        for waiter in self._waiters.values():
            if waiter.peer is peer and not waiter.reply:
                waiter.reply = _DIED, b"", []
                waiter.wake()
