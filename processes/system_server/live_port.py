"""The port to the real world: the zygote, pidfds, the monotonic clock and threads.

Every callback runs on one thread, the loop's, so a process's pid is always told before its death.
A process is watched and signalled only through a pidfd that is known to be a child of the zygote,
so a pid that has since gone to a stranger is never touched.
"""

from __future__ import annotations

import functools
import os
import signal
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import monotonic_ns

from binderlite import IBinder
from processes.framework import linux
from processes.framework import zygote_protocol as protocol
from processes.framework.recorder import Recorder
from processes.framework.zygote_protocol import ZygoteArguments
from processes.system_server.event_loop import EventLoop
from processes.system_server.port import ProcessStart
from processes.system_server.usap_pool import UsapPool
from processes.system_server.zygote_process import ZygoteProcess

_REFILL = "refill"
_REFILL_DELAY_NS = 20_000_000  # long enough for the user to have had the last command's answer


class LivePort:
    def __init__(self, socket_dir: Path, recorder: Recorder) -> None:
        self.recorder = recorder
        self.lock = threading.RLock()
        self.loop = EventLoop()
        self.zygote = ZygoteProcess(socket_dir, self.loop)
        self.now_ns = monotonic_ns
        self.set_alarm = self.loop.set_alarm
        self._pool = UsapPool(socket_dir, self.loop, recorder)
        self._zygote_pid = os.getppid()
        self._waiters: list[tuple[Callable[[], bool], threading.Lock]] = []
        self._mutex = threading.Lock()  # for the next three
        self._pidfds: dict[int, int] = {}
        self._unborn = 0  # asked of the zygote, and not yet in `_pidfds`
        self._doomed: set[int] = set()  # killed before the zygote had told us of them
        self._attach_to = ""

    def start(
        self, handle_for: Callable[[IBinder], str], on_process_died: Callable[[int], None]
    ) -> None:
        """The port comes before the system and its binder, so it learns of them only here."""
        self._handle_for = functools.cache(handle_for)
        self._on_process_died = on_process_died
        threading.Thread(target=self.loop.run, name="ActivityManager", daemon=True).start()

    def start_process(self, start: ProcessStart, on_pid: Callable[[int], None]) -> None:
        self.loop.cancel_alarm(_REFILL)
        self._attach_to = f"am={self._handle_for(start.activity_manager)}"
        arguments = ZygoteArguments(
            start.uid,
            start.target_sdk,
            start.name,
            start.package,
            (f"seq={start.start_seq}", self._attach_to),
            fresh_interpreter=not start.use_zygote,
        )
        try:
            request = protocol.encode_request(arguments.to_list())
        except protocol.ZygoteProtocolError as error:
            self.recorder.log("E", "ZygoteProcess", f"Cannot start {start.name!r}: {error}")
            self.loop.post(partial(on_pid, -1))
            return
        if not (start.use_zygote and self._pool.take(request, on_pid)):
            self._fork(request, on_pid)

    def kill_process(self, pid: int) -> None:
        with self._mutex:
            if pid in self._pidfds:
                linux.send_signal(self._pidfds[pid], signal.SIGKILL)
            elif self._unborn:
                self._doomed.add(pid)  # An app can attach before the zygote's answer is read.

    def signal_for_stacks(self, pid: int) -> None:
        with self._mutex:
            if pid in self._pidfds:
                linux.send_signal(self._pidfds[pid], signal.SIGQUIT)

    def set_usap_pool(self, enabled: bool) -> None:
        self._pool.enabled = enabled
        self.loop.post(self._pool.empty_if_disabled)

    def on_settled(self) -> None:
        """As on Android, an empty pool is refilled at once, and any other after a quiet spell."""
        if self._attach_to and self._pool.wants_refill():
            when_ns = monotonic_ns() + (0 if self._pool.is_empty() else _REFILL_DELAY_NS)
            self.loop.set_alarm(
                when_ns, partial(self._pool.refill, self._fork_pool_member), _REFILL
            )

    def wait_until(self, done: Callable[[], bool]) -> None:
        while not done():
            gate = threading.Lock()
            gate.acquire()
            self._waiters.append((done, gate))
            self.lock.release()
            try:
                gate.acquire()
            finally:
                self.lock.acquire()

    def wake_waiters(self) -> None:
        """Conditions are tested here, so that a thread is woken only when it can go on."""
        for waiter in self._waiters.copy():
            if waiter[0]():
                self._waiters.remove(waiter)
                waiter[1].release()

    def _fork_pool_member(self) -> None:
        arguments = ZygoteArguments(entry_args=(self._attach_to,), usap=True)
        self._fork(protocol.encode_request(arguments.to_list()), self._pool.on_forked)

    def _fork(self, request: bytes, on_pid: Callable[[int], None]) -> None:
        with self._mutex:
            self._unborn += 1
        self.zygote.request(request, partial(self._on_forked, on_pid))

    def _on_forked(self, on_pid: Callable[[int], None], pid: int) -> None:
        pidfd = self._open_child(pid) if pid > 0 else None
        with self._mutex:
            if pidfd is not None:
                self._pidfds[pid] = pidfd
                self.loop.watch(pidfd, partial(self._on_exit, pid))
                if pid in self._doomed:
                    linux.send_signal(pidfd, signal.SIGKILL)
            self._unborn -= 1
            if not self._unborn:
                self._doomed.clear()
        on_pid(pid)
        if pid > 0 and pidfd is None:
            self._tell_death(pid)

    def _open_child(self, pid: int) -> int | None:
        """None if the child has been reaped already, whoever has its pid now."""
        try:
            pidfd = linux.open_pidfd(pid)
        except ProcessLookupError:
            return None
        try:
            # The group is the cheaper question, but an app is free to leave it.
            if os.getpgid(pid) == self._zygote_pid or linux.parent_of(pid) == self._zygote_pid:
                return pidfd
        except ProcessLookupError:
            pass
        os.close(pidfd)
        return None

    def _on_exit(self, pid: int) -> None:
        with self._mutex:
            pidfd = self._pidfds.pop(pid)
            self.loop.unwatch(pidfd)
            os.close(pidfd)
        self._tell_death(pid)

    def _tell_death(self, pid: int) -> None:
        if not self._pool.on_died(pid):
            # Posted, to come after the `on_pid` of a member that was taken just now.
            self.loop.post(partial(self._on_process_died, pid))
