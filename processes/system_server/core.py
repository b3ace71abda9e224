"""What every rule in system_server may reach: the port, the clocks, packages and the record."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager

from processes.framework.behaviour import Behaviour
from processes.framework.runtime import timeout_multiplier
from processes.system_server.pm.manager import PackageManager
from processes.system_server.port import Port
from processes.system_server.reasons import Reasons
from processes.system_server.settings import Settings
from processes.system_server.timers import PolicyClock, Timers

Step = Callable[[], AbstractContextManager[object]]


class Core:
    def __init__(
        self,
        port: Port,
        behaviour: Behaviour,
        packages: PackageManager,
        settings: Settings,
        step: Step,
    ) -> None:
        self.port = port
        self.recorder = port.recorder
        self.behaviour = behaviour
        self.packages = packages
        self.settings = settings
        self.step = step  # whoever enters from outside does so through this
        self.timers = Timers(port, timeout_multiplier(), self._on_alarm)
        self.clock = PolicyClock(port)
        self.reasons = Reasons()
        self.why = self.reasons.add
        self.posted: deque[Callable[[], object]] = deque()  # runs when the step's own work is done

    def is_on(self, namespace: str, key: str, *, default: bool = False) -> bool:
        value = self.settings.get(namespace, key)
        return default if value is None else value.lower() not in ("", "0", "false")

    def _on_alarm(self) -> None:
        with self.step():
            self.timers.fire_due()
