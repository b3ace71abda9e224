"""Answering calls.

- A two-way call runs on whichever thread takes it. Oneway calls to one object queue in a lane and
  run one at a time.
- A two-way call waits for the oneway calls that the same thread sent to the same object before it.
  Android does not promise that, so a oneway handler may well wait for the later call: the wait
  ends when the lane stands still for `_PATIENCE`.
- The sender of oneway calls is told as they finish, and stops at a window's distance.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from functools import partial
from time import monotonic_ns
from typing import TYPE_CHECKING, Any

from binderlite import frames
from binderlite.binder import FLAG_ONEWAY, IBinder
from binderlite.exceptions import RemoteException, TransactionTooLargeException, exception_code
from binderlite.frames import MAX_PARCEL, OK, REPLY, pack_header
from binderlite.identity import current
from binderlite.interface import Stub
from binderlite.parcel import Parcel
from binderlite.peer import Contents, Peer
from binderlite.wire import pack, unpack

if TYPE_CHECKING:
    from binderlite.driver import Driver

_PATIENCE = 1.0

# sender, target, code, call id, chain, the parcel's values, its binders
Call = tuple[Peer, IBinder, int, int, int, bytes, list[IBinder]]


class _Lane:
    __slots__ = ("calls", "done", "latest", "progress", "queued")

    def __init__(self) -> None:
        self.calls: deque[tuple[Call, int]] = deque()  # each with its cost
        self.queued = self.done = 0
        self.latest: dict[tuple[Peer, int], int] = {}  # by sending thread: its last call's number
        self.progress: threading.Condition | None = None


class Incoming:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._lock = driver.lock
        self._post = driver.pool.post
        self._hooks = driver.hooks
        self._lanes: dict[int, _Lane] = {}

    def queue_two_way(self, call: Call, thread: int) -> None:
        """Under the lock."""
        if self._lanes:
            lane = self._lanes.get(id(call[1]))
            if lane and (number := lane.latest.get((call[0], thread))):
                self._post(partial(self._answer_after, lane, number, call))
                return
        self._post(partial(self.answer, call))

    def queue_oneway(self, call: Call, thread: int, cost: int) -> None:
        """Under the lock."""
        key = id(call[1])
        lane = self._lanes.get(key)
        if lane is None:
            lane = self._lanes[key] = _Lane()
            self._post(partial(self._run_lane, key, lane, call[1]))
        lane.calls.append((call, cost))
        lane.queued = lane.latest[call[0], thread] = lane.queued + 1

    def has_waiting_oneway(self, target: IBinder) -> bool:
        lane = self._lanes.get(id(target))
        return lane is not None and len(lane.calls) > 0

    def credit(self, peer: Peer, cost: int) -> None:
        """Under the lock."""
        peer.finished += cost
        if peer.finished - peer.reported >= frames.CREDIT_STEP:
            peer.reported = peer.finished
            peer.notify(frames.control(frames.CREDIT, peer.finished))

    def _run_lane(self, key: int, lane: _Lane, target: IBinder) -> None:
        """Holding `target` keeps its id, the lane's key, from being reused."""
        while True:
            call, cost = lane.calls.popleft()
            self._run(call, FLAG_ONEWAY)
            with self._lock:
                self.credit(call[0], cost)
                lane.done += 1
                if lane.progress:
                    lane.progress.notify_all()
                if not lane.calls or self._driver.board.closed:
                    del self._lanes[key]
                    return

    def _answer_after(self, lane: _Lane, number: int, call: Call) -> None:
        with self._lock:
            lane.progress = lane.progress or threading.Condition(self._lock)
            while lane.done < number and lane.progress.wait(_PATIENCE):
                pass
        self.answer(call)

    def answer(self, call: Call) -> None:
        status, reply = self._run(call, 0)
        try:
            self._reply(call, status, reply)
        except TransactionTooLargeException as error:
            self._reply(call, frames.TOO_LARGE, ([str(error)], []))
        except Exception as error:
            self._reply(call, *self._failure(error, "the reply"))

    def _reply(self, call: Call, status: int, reply: Contents | None) -> None:
        values, binders = reply or ([], [])
        peer, payload = call[0], pack(values)
        if binders or len(payload) > MAX_PARCEL:
            frames.check_size("reply", payload, binders)
        with self._lock:
            table = self._driver.references.write(binders, peer) if binders and peer.alive else b""
            peer.unflushed = True
            head = pack_header(REPLY, status, 0, call[3], 0, 0, len(table))
            try:
                peer.send(head + table + payload)
            except RemoteException:  # it is dead, or it calls and calls and reads no reply
                self._driver.board.drop(peer)

    def _run(self, call: Call, flags: int) -> tuple[int, Contents | None]:
        peer, target, code, call_id, chain, payload, binders = call
        hooks, caller = self._hooks, current.caller
        start_ns = hooks.observer and monotonic_ns()
        outer = caller.token, caller.chain
        method = target.methods.get(code) if type(target) is Stub else None
        label = method.label if method else f"transaction {code}"
        try:
            # A dead sender's pid may be another's by now, so its last known uid stands.
            if peer.uid is None or (hooks.uid_for_pid and peer.alive):
                peer.uid = hooks.uid_for_pid(peer.pid) if hooks.uid_for_pid else os.geteuid()
            caller.token = peer.uid << 32 | (0 if flags else peer.pid)
            caller.chain = chain
            if method:
                stub: Any = target
                return OK, stub.answer(method, unpack(payload), binders)
            data, reply = Parcel(unpack(payload), binders), Parcel()
            try:
                if target.transact(code, data, reply, flags):
                    return OK, (reply.values, reply.binders)
            finally:
                label = data.label or label
            if flags:
                raise RemoteException(f"{target!r} does not know this code")
            return frames.UNKNOWN_CODE, None
        except BaseException as error:
            if not isinstance(error, Exception) and _on_main_thread():
                raise  # Ctrl-C or an exit, in a nested call: it is meant for the program
            return self._failure(error, label, oneway=bool(flags))
        finally:
            caller.token, caller.chain = outer
            if start_ns:
                hooks.observe("binder-in", label, call_id, start_ns)

    def _failure(
        self, error: BaseException, name: str, *, oneway: bool = False
    ) -> tuple[int, Contents]:
        status, reply = frames.FAILED, Parcel()
        if oneway:
            self._hooks.report(f"Binder call failed: oneway {name}", error)
        elif isinstance(error, Exception) and exception_code(error):
            status = OK
            reply.write_exception(error)
        else:
            self._hooks.report(f"*** Uncaught remote exception! In {name}", error)
            reply.write_string(
                f"{name} failed in process {os.getpid()}: {type(error).__name__}: {error}"
            )
        return status, (reply.values, reply.binders)


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
