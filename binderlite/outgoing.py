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
import threading
from _signal import getsignal  # type: ignore[import-not-found]  # signal's own makes an enum
from functools import partial
from queue import Empty, SimpleQueue
from threading import get_ident
from time import monotonic, monotonic_ns
from typing import TYPE_CHECKING, Any

from binderlite import frames
from binderlite.binder import IBinder
from binderlite.exceptions import DeadObjectException, RemoteException, TransactionTooLargeException
from binderlite.frames import CALL, MAX_PARCEL, ONEWAY, ONEWAY_OVERHEAD, ONEWAY_WINDOW, pack_header
from binderlite.identity import current
from binderlite.parcel import Parcel
from binderlite.peer import BinderProxy, Contents, Peer
from binderlite.references import References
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
_SIGINT = 2
_SERIAL_MASK = (1 << frames.SERIAL_BITS) - 1
_serials = itertools.count(1)


def _can_be_interrupted() -> bool:
    return callable(getsignal(_SIGINT)) and get_ident() == threading.main_thread().ident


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
    """The transport of this process's proxies."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self.lock = driver.lock
        self._pool = driver.pool
        self._board = driver.board
        self._id_base = os.getpid() << frames.SERIAL_BITS
        self._waiters: dict[int, _Waiter] = {}
        self._draining: _Waiter | None = None  # it holds the lock, so it needs no waking
        self._hooks = driver.hooks
        self.references = References(self, driver.board, driver.pool)
        self._exports = self.references.exports

    def send(
        self, proxy: BinderProxy, code: int, values: list[Any], binders: list[IBinder], label: str
    ) -> None:
        start_ns = self._hooks.observer and monotonic_ns()
        peer, payload = proxy.peer, pack(values)
        size = len(payload)
        if binders or size > MAX_PARCEL:
            size = frames.check_size("data", payload, binders)
        call_id = self._id_base | next(_serials) & _SERIAL_MASK
        try:
            with self.lock:
                if not peer.alive:
                    raise peer.dead()
                sent = peer.sent + size + ONEWAY_OVERHEAD
                if sent - peer.credited > ONEWAY_WINDOW:
                    raise TransactionTooLargeException(
                        f"process {peer.pid} is {peer.sent - peer.credited} bytes behind with "
                        "oneway calls, and its buffer is full"
                    )
                table = self.references.write(binders, peer) if binders else b""
                head = pack_header(
                    ONEWAY, code, proxy.object_id, call_id, 0, get_ident(), len(table)
                )
                peer.sent, peer.unflushed = sent, True
                peer.send(head + table + payload)
        finally:
            if start_ns:
                self._hooks.observe("binder-out", label, call_id, start_ns)

    def call(
        self, proxy: BinderProxy, code: int, values: list[Any], binders: list[IBinder], label: str
    ) -> Contents | None:
        start_ns = self._hooks.observer and monotonic_ns()
        peer, payload = proxy.peer, pack(values)
        if binders or len(payload) > MAX_PARCEL:
            frames.check_size("data", payload, binders)
        call_id = self._id_base | next(_serials) & _SERIAL_MASK
        chain = current.caller.chain or call_id
        waiter = _Waiter(peer, call_id, chain)
        try:
            with self.lock:
                if not peer.alive:
                    raise peer.dead()
                table = self.references.write(binders, peer) if binders else b""
                head = pack_header(
                    CALL, code, proxy.object_id, call_id, chain, get_ident(), len(table)
                )
                self._attend(waiter)
                peer.send(head + table + payload)
            status, payload, binders = self._wait(waiter, None)
        except BaseException:
            self._abandon(waiter)
            raise
        finally:
            if start_ns:
                self._hooks.observe("binder-out", label, call_id, start_ns)
        if not status:
            return unpack(payload), binders
        if status == frames.UNKNOWN_CODE:
            return None
        if status == _DIED:
            raise peer.dead()
        raise _FAILURES.get(status, RemoteException)(Parcel(unpack(payload)).read_string())

    def sync(self, peer: Peer, deadline: float) -> bool:
        """Whether the peer has read all that we sent it, or died, by the deadline."""
        waiter = _Waiter(peer, self._id_base | next(_serials) & _SERIAL_MASK, 0)
        try:
            with self.lock:
                if not peer.alive:
                    return True
                self._attend(waiter)
                peer.send(frames.control(frames.SYNC, call_id=waiter.call_id))
            return self._wait(waiter, deadline)[0] != _TIMED_OUT
        except BaseException:
            self._abandon(waiter)
            raise

    def release(self, peer: Peer, object_id: int, count: int) -> None:
        self._pool.post_from_anywhere(partial(self._give_back, peer, object_id, count))

    def _give_back(self, peer: Peer, object_id: int, count: int) -> None:
        with self.lock:
            self.references.give_back(peer, object_id, count)

    def _wait(self, waiter: _Waiter, deadline: float | None) -> Reply:
        peer = waiter.peer
        while True:
            channel = waiter.reading
            if channel and peer.heard and deadline is None:
                events = peer.poll()
            else:
                events = self._sleep(waiter, deadline)
            with self.lock:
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
            with self.lock:
                waiter.nested = waiter.nested[1:]  # only now, so that `_abandon` can fail it
                self._attend(waiter)
                waiter.wake()  # whatever came meanwhile has signalled already

    def _abandon(self, waiter: _Waiter) -> None:
        with self.lock:
            self._draining = None
            self._leave(waiter)
            for call in waiter.nested:
                why = "the call was interrupted"
                self._driver.refuse(call[0], CALL, call[3], frames.FAILED, why)
            if waiter.peer.alive and waiter.peer.channel:
                waiter.peer.channel.ask_to_drain()

    @staticmethod
    def _sleep(waiter: _Waiter, deadline: float | None) -> list[tuple[int, int]]:
        """Like a poll, it returns nothing only if the time ran out."""
        timeout = None if waiter.peer.heard else _FIRST_CONTACT
        if deadline is not None:
            timeout = max(0, deadline - monotonic())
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
            return monotonic() >= deadline
        if not (woken or peer.heard or os.path.exists(self._board.path_of(peer.address))):
            self._board.drop(peer)  # which answers the call
        return False

    def _attend(self, waiter: _Waiter) -> None:
        """See to it that somebody reads what arrives for this waiter."""
        self._waiters[waiter.call_id] = waiter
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
                    channel.ask_to_drain()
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
