"""A device with no processes: the real rules, shell and ActivityThread, joined by queues.

It boots in a millisecond or two, for the explorer and for tests. Installed apps run as plain
activities, and nothing that it times means anything.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from binderlite import IBinder
from processes.framework.uids import SHELL_UID
from processes.host.memory_port import SYSTEM_PID, MemoryPort, calling_as
from processes.shell.shell import Shell
from processes.shell.step import Step
from processes.system_server.system import System

_SHELL_PID = SYSTEM_PID - 1


class MemoryDevice:
    """`choose` is MemoryPort's: it decides in which order replies arrive."""

    def __init__(self, api: int = 34, choose: Callable[[int], int] | None = None) -> None:
        self.port = MemoryPort(choose)
        self.system = System(self.port, home=None, api=api)
        self.port.on_process_died = self.system.on_process_died
        self.shell = Shell(self, self.port.log)
        self.system.wm.core.clock.freeze()
        self.system.boot()
        self.system.wait_until_settled()

    def run(self, command: str | Sequence[str]) -> Step:
        with calling_as(SHELL_UID, _SHELL_PID):
            return self.shell.run(command)

    def get_service(self, name: str) -> IBinder | None:
        return self.system.services.get(name)

    def list_services(self) -> dict[str, str]:
        return {
            name: binder.get_interface_descriptor() for name, binder in self.system.services.items()
        }
