"""system_server's world, in one thread: processes are loopers, binder is queues, time stands still.

The apps are the real ActivityThread. Each event (a reply from the zygote, a oneway call, one
main-thread message) waits in a queue, and `choose` picks which of the queues goes next. That is
just the freedom that binder has: order holds within one object, and nowhere else.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cache, partial
from itertools import count
from typing import Any, cast

from binderlite import Binder, IInterface, Looper
from processes.app.activity_thread import ActivityThread
from processes.framework.interfaces import (
    AppBindData,
    IActivityClientController,
    IActivityManager,
    IActivityTaskManager,
    IApplicationThread,
)
from processes.framework.logs import MemoryLog
from processes.framework.package_manager import IPackageManager
from processes.system_server.port import ProcessStart

SYSTEM_PID = 100
Event = Callable[[], object]
Forward = Callable[[str, bool, tuple[Any, ...]], object]
_APP_SERVICES: dict[str, Any] = {
    "activity_task": IActivityTaskManager,
    "activity_client": IActivityClientController,
    "package": IPackageManager,
}


@contextmanager
def calling_as(uid: int, pid: int) -> Iterator[None]:
    token = Binder.clear_calling_identity()
    Binder.restore_calling_identity(uid << 32 | pid)
    try:
        yield
    finally:
        Binder.restore_calling_identity(token)


@cache
def _forwarder(interface: type[IInterface]) -> Callable[[Forward], IInterface]:
    """An implementation whose every method hands its name, one-wayness and arguments on."""

    def method(name: str, is_oneway: bool) -> Callable[..., object]:
        return lambda self, *arguments: self.forward(name, is_oneway, arguments)

    members: dict[str, object] = {
        name: method(name, hasattr(getattr(interface, name), "_oneway"))
        for name in interface.__abstractmethods__
    }
    members["__init__"] = lambda self, forward: setattr(self, "forward", forward)
    return type(f"Queued{interface.__name__}", (interface,), members)


class MemoryProcess:
    def __init__(self, port: MemoryPort, start: ProcessStart, pid: int) -> None:
        self._port = port
        self._uid = start.uid
        self._outgoing: list[deque[Event]] = []
        self._looper = Looper(clock=lambda: port.now_ns() / 1e9)
        self._main: deque[Event] = deque()  # holds one turn while the main thread may have work
        self._incoming: deque[Event] = deque()
        self.pid = pid
        self.name = start.name
        self.alive = True
        recorder = port.log.recorder(pid)
        end = partial(port.kill_process, pid)
        thread = ActivityThread(self._looper, recorder, exit=end, load_code=False, pid=pid)
        manager = self._to_server(IActivityManager, start.activity_manager)
        port.post(self._main, partial(self._attach, thread, manager, start.start_seq))

    def _attach(self, thread: ActivityThread, manager: IActivityManager, start_seq: int) -> None:
        if self.alive:
            thread.attach(manager, start_seq)

    def _to_server(self, interface: Any, binder: object) -> Any:
        service = interface.as_interface(binder)
        queue: deque[Event] = deque()
        self._outgoing.append(queue)

        def forward(name: str, is_oneway: bool, arguments: tuple[Any, ...]) -> object:
            if name == "attach_application":
                arguments = self._from_server(arguments[0]), *arguments[1:]
            call = partial(self._call, getattr(service, name), arguments, is_oneway)
            if is_oneway:
                self._port.post(queue, call)
                return None
            self._port.catch_up(self._outgoing)
            return call()

        return _forwarder(interface)(forward)

    def _call(self, method: Callable[..., object], arguments: Any, is_oneway: bool) -> object:
        with calling_as(self._uid, 0 if is_oneway else self.pid):
            return method(*arguments)

    def _from_server(self, app: IApplicationThread) -> IInterface:
        def forward(name: str, is_oneway: bool, arguments: tuple[Any, ...]) -> None:
            if name == "bind_application":
                arguments = (self._with_own_services(arguments[0]),)
            self._port.post(self._incoming, partial(self._receive, getattr(app, name), arguments))

        return _forwarder(cast(Any, IApplicationThread))(forward)

    def _with_own_services(self, data: AppBindData) -> AppBindData:
        services = {
            name: self._to_server(_APP_SERVICES[name], binder).as_binder()
            for name, binder in data.services.items()
        }
        return replace(data, services=services)

    def _receive(self, method: Callable[..., object], arguments: Any) -> None:
        if self.alive:
            method(*arguments)
            self._give_main_a_turn()

    def _give_main_a_turn(self) -> None:
        if not self._main:
            self._port.post(self._main, self._turn)

    def _turn(self) -> None:
        if self.alive and self._looper.loop_once():
            self._give_main_a_turn()


class MemoryPort:
    """`choose(n)` picks one of n queues that have an event waiting; by default the oldest."""

    def __init__(self, choose: Callable[[int], int] | None = None) -> None:
        self._choose = choose
        self._now = 1_000_000_000
        self._alarm: tuple[int, Event] | None = None
        self._pids = count(SYSTEM_PID + 1)
        self._ready: list[deque[Event]] = []
        self._zygote: deque[Event] = deque()
        self.on_process_died: Callable[[int], None] = lambda pid: None
        self.processes: dict[int, MemoryProcess] = {}
        self.log = MemoryLog(self.now_ns)
        self.recorder = self.log.recorder(SYSTEM_PID)
        self.lock = nullcontext()

    def now_ns(self) -> int:
        return self._now

    def set_alarm(self, when_ns: int, callback: Callable[[], None]) -> None:
        self._alarm = when_ns, callback

    def start_process(self, start: ProcessStart, on_pid: Callable[[int], None]) -> None:
        pid = next(self._pids)
        self.post(self._zygote, partial(on_pid, pid))
        self.processes[pid] = MemoryProcess(self, start, pid)

    def kill_process(self, pid: int) -> None:
        if process := self.processes.pop(pid, None):
            process.alive = False
            self.post(self._zygote, partial(self.on_process_died, pid))

    def signal_for_stacks(self, pid: int) -> None:
        """There are no threads."""

    def set_usap_pool(self, enabled: bool) -> None:
        """There is no fork to save."""

    def on_settled(self) -> None:
        """There is no pool to refill."""

    def wake_waiters(self) -> None:
        """A waiter runs the events itself, and looks after each."""

    def wait_until(self, done: Callable[[], bool]) -> None:
        while not done():
            if not self.run_one():
                self._ring_alarm()

    def post(self, queue: deque[Event], event: Event) -> None:
        if not queue:
            self._ready.append(queue)
        queue.append(event)

    def run_one(self) -> bool:
        """Run one waiting event, if there is any."""
        if not self._ready:
            return False
        self._run_next_of(self._choose(len(self._ready)) if self._choose else 0)
        return True

    def catch_up(self, queues: list[deque[Event]]) -> None:
        """Before a two-way call: binder may, but need not, deliver the caller's oneways first."""
        for queue in queues:
            while queue and (self._choose is None or self._choose(2)):
                self._run_next_of(next(i for i, each in enumerate(self._ready) if each is queue))

    def _run_next_of(self, index: int) -> None:
        queue = self._ready[index]
        event = queue.popleft()
        if not queue:
            del self._ready[index]
        event()

    def _ring_alarm(self) -> None:
        if self._alarm is None:
            raise RuntimeError("the device waits for something that can never happen")
        (when_ns, callback), self._alarm = self._alarm, None
        self._now = max(self._now, when_ns)
        callback()
