"""The one narrow way from system_server's rules to the world.

The live server plugs in binder, the zygote and a real clock; the in-memory device plugs in queues
and a fake clock. Calls into apps go through their `IApplicationThread`, which is oneway. A port
runs every callback that it is given outside the global lock, and never from inside the call that
handed it over.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from binderlite import IBinder
from processes.framework.recorder import Recorder


class ProcessStart(NamedTuple):
    name: str
    package: str
    uid: int
    target_sdk: int
    start_seq: int
    activity_manager: IBinder  # where the child attaches
    use_zygote: bool  # False: a fresh interpreter, to measure what the zygote saves


class Port(Protocol):
    @property
    def recorder(self) -> Recorder: ...

    @property
    def lock(self) -> AbstractContextManager[object]:
        """The global lock; re-entrant."""

    def now_ns(self) -> int:
        """The monotonic clock."""

    def set_alarm(self, when_ns: int, callback: Callable[[], None]) -> None:
        """Call back at that time. There is one alarm: this replaces the last."""

    def start_process(self, start: ProcessStart, on_pid: Callable[[int], None]) -> None:
        """Ask for a process, without waiting. A negative pid says that it failed.

        After `on_pid`, the process's end is always told to `System.on_process_died`, once.
        """

    def kill_process(self, pid: int) -> None:
        """SIGKILL a process that `start_process` made, if it is still that process."""

    def signal_for_stacks(self, pid: int) -> None:
        """SIGQUIT such a process: it writes its threads' stacks to the log, and goes on."""

    def set_usap_pool(self, enabled: bool) -> None: ...

    def on_settled(self) -> None:
        """Nothing is outstanding: the time for work that must stay off the launch path."""

    def wait_until(self, done: Callable[[], bool]) -> None:
        """With the lock held once, give it up until `done` holds."""

    def wake_waiters(self) -> None:
        """With the lock held: let those in `wait_until` whose condition now holds go on."""
