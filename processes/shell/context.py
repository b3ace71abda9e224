"""What a command may touch: the device's services, its logs, and the streams to the user."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, TypeVar, cast

from binderlite import IBinder, IInterface
from processes.framework.behaviour import BEHAVIOURS, Behaviour
from processes.framework.interfaces import (
    CommandResult,
    IActivityManager,
    IActivityTaskManager,
    IDevice,
)
from processes.framework.package_manager import IPackageManager
from processes.shell.errors import CommandError, Unreachable, UsageError

if TYPE_CHECKING:
    from processes.framework.logs import LogSource
    from processes.framework.snapshots import Settled

__all__ = [
    "CommandError",
    "Connection",
    "Output",
    "ProcessLister",
    "Services",
    "ShellContext",
    "UsageError",
]

_I = TypeVar("_I", bound=IInterface)


class Services(Protocol):
    """A ServiceManager, or its stand-in on a device that lives in memory."""

    def get_service(self, name: str) -> IBinder | None: ...

    def list_services(self) -> dict[str, str]: ...


class Output(Protocol):
    """As much of a text stream as `print` needs."""

    def write(self, text: str, /) -> object: ...

    def flush(self) -> None: ...


class ProcessEntry(Protocol):
    @property
    def pid(self) -> int: ...

    @property
    def ppid(self) -> int: ...

    @property
    def name(self) -> str: ...


ProcessLister = Callable[[], Sequence[ProcessEntry]]


class Connection:
    """What a shell knows of system_server. It is forgotten when that dies, and learnt again."""

    def __init__(self, services: Services | None, connect: Callable[[], Services] | None) -> None:
        self.why_cursor: int | None = None
        self.notices: list[str] = []  # lines for the next step's output
        self._services = services
        self._connect = connect
        self._interfaces: dict[str, IInterface] = {}
        self._behaviour: Behaviour | None = None

    @property
    def services(self) -> Services:
        if self._services is None:
            assert self._connect is not None, "a Shell needs services, or a way to connect"
            self._services = self._connect()
        return self._services

    def interface(self, name: str, as_interface: Callable[[IBinder], _I]) -> _I:
        found = self._interfaces.get(name)
        if found is None:
            binder = self.services.get_service(name)
            if binder is None:
                self.drop()
                raise Unreachable(f"Can't find service: {name}; system_server is restarting")
            found = self._interfaces[name] = as_interface(binder)
        return cast(_I, found)

    @property
    def behaviour(self) -> Behaviour:
        if self._behaviour is None:
            self._behaviour = BEHAVIOURS[
                self.interface("device", IDevice.as_interface).snapshot().api
            ]
        return self._behaviour

    def refresh(self) -> None:
        """Notice a death that came between two commands."""
        device = self._interfaces.get("device")
        if device is not None and not device.as_binder().is_binder_alive():
            self.drop()

    def drop(self) -> None:
        self._interfaces = {}
        self.why_cursor = None
        if self._connect is not None:
            self._services = None

    def take_notices(self) -> list[str]:
        # A binder thread may append meanwhile.
        return [self.notices.pop(0) for _ in range(len(self.notices))]


class ShellContext:
    """One run of one command."""

    def __init__(self, connection: Connection, logs: LogSource, out: Output, err: Output) -> None:
        self.connection = connection
        self.logs = logs
        self.out = out
        self.err = err
        self.resolve_path: Callable[[str], str] = (
            os.path.abspath
        )  # the user's path, on this machine
        self.list_processes: ProcessLister | None = None
        self.phone_status = False  # exit as a phone does, where we would give 1 or 2
        self.streaming = False  # someone reads as we write, so a command may run until stopped
        self.stop_fd: int | None = None  # becomes readable when such a command should end
        self.styled = False  # `out` is a terminal that shows colour
        self.may_have_acted = False
        self.settled: Settled | None = None  # from a command whose last call brought it
        self.portable: dict[str, str] = {}  # a word that means something only here, and its equal

    @property
    def services(self) -> Services:
        return self.connection.services

    @property
    def device(self) -> IDevice:
        return self.connection.interface("device", IDevice.as_interface)

    @property
    def activity(self) -> IActivityManager:
        return self.connection.interface("activity", IActivityManager.as_interface)

    @property
    def activity_task(self) -> IActivityTaskManager:
        return self.connection.interface("activity_task", IActivityTaskManager.as_interface)

    @property
    def package(self) -> IPackageManager:
        return self.connection.interface("package", IPackageManager.as_interface)

    @property
    def behaviour(self) -> Behaviour:
        return self.connection.behaviour

    def print(self, *lines: str) -> None:
        """Write each line to `out`."""
        self.out.write("".join(f"{line}\n" for line in lines))

    def relay(self, result: CommandResult) -> int:
        """Print an app's answer, and return its status."""
        if result.output:
            (self.err if result.status else self.out).write(result.output.rstrip("\n") + "\n")
        return result.status
