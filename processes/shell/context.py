"""What a command may touch: the device's services, its logs, and the streams to the user."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, TypeVar, cast

from binderlite import IBinder, IInterface
from processes.framework.behaviour import BEHAVIOURS, Behaviour
from processes.framework.interfaces import IActivityManager, IActivityTaskManager, IDevice
from processes.framework.package_manager import IPackageManager
from processes.shell.errors import CommandError, UsageError

if TYPE_CHECKING:
    from processes.framework.logs import LogSource

__all__ = ["CommandError", "Connection", "Output", "Services", "ShellContext", "UsageError"]

_I = TypeVar("_I", bound=IInterface)


class Services(Protocol):
    """A ServiceManager, or its stand-in on a device that lives in memory."""

    def get_service(self, name: str) -> IBinder | None: ...

    def list_services(self) -> dict[str, str]: ...


class Output(Protocol):
    """As much of a text stream as `print` needs."""

    def write(self, text: str, /) -> object: ...

    def flush(self) -> None: ...


class Connection:
    """One life of system_server, as a shell knows it. Each service is looked up once."""

    def __init__(self, services: Services) -> None:
        self.services = services
        self.why_cursor: int | None = None
        self._interfaces: dict[str, IInterface] = {}
        self._behaviour: Behaviour | None = None

    def interface(self, name: str, kind: type[_I]) -> _I:
        if name not in self._interfaces:
            binder = self.services.get_service(name)
            if binder is None:
                raise CommandError(f"Can't find service: {name}; is system_server restarting?")
            self._interfaces[name] = kind.as_interface(binder)
        return cast(_I, self._interfaces[name])

    @property
    def is_alive(self) -> bool:
        return all(each.as_binder().is_binder_alive() for each in self._interfaces.values())

    @property
    def behaviour(self) -> Behaviour:
        if self._behaviour is None:
            self._behaviour = BEHAVIOURS[self.interface("device", IDevice).snapshot().api]
        return self._behaviour


class ShellContext:
    """One run of one command."""

    def __init__(
        self,
        connection: Connection,
        logs: LogSource,
        out: Output,
        err: Output,
        *,
        resolve_path: Callable[[str], str] = os.path.abspath,
        phone_status: bool = False,
        stop_fd: int | None = None,
        streaming: bool = False,
        styled: bool = False,
    ) -> None:
        self.connection = connection
        self.services = connection.services
        self.logs = logs
        self.out = out
        self.err = err
        self.resolve_path = resolve_path  # the user's path as an absolute one on this machine
        self.phone_status = phone_status  # exit as a phone does, where we would give 1 or 2
        self.stop_fd = stop_fd  # becomes readable when a command that follows should end
        self.streaming = streaming  # someone reads as we write, so a command may run until stopped
        self.styled = styled  # `out` is a terminal that shows colour

    @property
    def device(self) -> IDevice:
        return self.connection.interface("device", IDevice)

    @property
    def activity(self) -> IActivityManager:
        return self.connection.interface("activity", IActivityManager)

    @property
    def activity_task(self) -> IActivityTaskManager:
        return self.connection.interface("activity_task", IActivityTaskManager)

    @property
    def package(self) -> IPackageManager:
        return self.connection.interface("package", IPackageManager)

    @property
    def behaviour(self) -> Behaviour:
        return self.connection.behaviour

    def print(self, *lines: str) -> None:
        """Write each line to `out`."""
        self.out.write("".join(f"{line}\n" for line in lines))
