"""system_server's two clocks.

Everything that the server waits for has a timeout, so "settled" needs no second list: the device
is settled when no awaited timer is running. Timeouts run on real time. Policy windows, such as the
seconds after Home, run on `PolicyClock`, which a script can hold still.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable

from processes.system_server.port import Port

SECOND = 1_000_000_000


class Timers:
    def __init__(self, port: Port, multiplier: float, on_alarm: Callable[[], None]) -> None:
        self._port = port
        self.multiplier = multiplier
        self._on_alarm = on_alarm
        self._running: dict[Hashable, tuple[int, Callable[[], None]]] = {}
        self._alarm_ns: int | None = None
        self.awaited: set[Hashable] = set()

    def start(
        self,
        key: Hashable,
        seconds: float,
        on_timeout: Callable[[], None],
        *,
        awaited: bool = True,
    ) -> None:
        """Start a hang timeout, in place of any with that key."""
        self.start_exact(key, int(seconds * self.multiplier * SECOND), on_timeout)
        if awaited:
            self.awaited.add(key)

    def start_exact(self, key: Hashable, delay_ns: int, on_timeout: Callable[[], None]) -> None:
        """Start a timer that the multiplier does not stretch and that no command waits for."""
        due = self._port.now_ns() + delay_ns
        self._running[key] = due, on_timeout
        self.awaited.discard(key)
        if self._alarm_ns is None or due < self._alarm_ns:
            self._set_alarm(due)

    def cancel(self, key: Hashable) -> None:
        # The alarm stays set: one needless wake-up costs less than moving it on every reply.
        if self._running.pop(key, None):
            self.awaited.discard(key)

    def is_running(self, key: Hashable) -> bool:
        return key in self._running

    def skip_ahead(self, delay_ns: int) -> None:
        self._running = {key: (due - delay_ns, run) for key, (due, run) in self._running.items()}
        self.fire_due()

    def fire_due(self) -> None:
        self._alarm_ns = None
        while self._running:
            key, (due, on_timeout) = min(self._running.items(), key=lambda item: item[1][0])
            if due > self._port.now_ns():
                self._set_alarm(due)
                return
            self.cancel(key)
            on_timeout()

    def _set_alarm(self, due: int) -> None:
        self._alarm_ns = due
        self._port.set_alarm(due, self._on_alarm)


class PolicyClock:
    """Follows real time until it is frozen; after that only `advance` moves it."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._frozen_at: int | None = None
        self._offset = 0

    def now(self) -> int:
        self._offset += 1  # no two readings are equal, so "after" holds on a frozen clock too
        base = self._port.now_ns() if self._frozen_at is None else self._frozen_at
        return base + self._offset

    @property
    def is_frozen(self) -> bool:
        return self._frozen_at is not None

    def freeze(self) -> None:
        if self._frozen_at is None:
            self._frozen_at = self._port.now_ns()

    def advance(self, delay_ns: int) -> None:
        self._offset += delay_ns
