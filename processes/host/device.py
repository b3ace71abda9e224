"""A device for Python programs."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from binderlite import DeadObjectException, ServiceManager
from processes.framework.behaviour import BEHAVIOURS
from processes.framework.logs import LogReader
from processes.framework.runtime import DeviceError, default_home
from processes.host import fleet as fleets
from processes.host.fleet import Fleet
from processes.shell.errors import Unreachable
from processes.shell.shell import Shell
from processes.shell.step import Step

_RESTART_SECONDS = 30


class Link:
    """A way to one fleet's services that outlasts a restart of its runtime."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._manager: ServiceManager | None = None

    def shell(self) -> Shell:
        logs = LogReader(self._fleet.socket_dir)
        return Shell(None, logs, connect=self._connect, list_processes=self._fleet.processes)

    def close(self) -> None:
        if self._manager is not None:
            self._manager.close()
            self._manager = None

    def _connect(self) -> ServiceManager:
        self.close()
        try:
            self._fleet.wait_until_ready(_RESTART_SECONDS)
            self._manager = ServiceManager(self._fleet.socket_dir)
        except DeviceError as error:
            raise Unreachable(str(error)) from None
        except DeadObjectException:
            raise Unreachable("servicemanager has died; the device is restarting") from None
        return self._manager


class Device:
    """Boots a device, which ends with `close`, with a `with` block, or with this program.

    With no `home` it is a throw-away one. A home keeps installed packages and settings.

        with Device() as device:
            device.run("install app/AndroidManifest.xml")
            step = device.run("tap com.example.notes")
    """

    def __init__(
        self, home: str | os.PathLike[str] | None = None, api: int = 34, *, _fork: bool = False
    ) -> None:
        if api not in BEHAVIOURS:
            raise ValueError(f"api must be one of {sorted(BEHAVIOURS)}, not {api!r}")
        with ExitStack() as cleanup:
            folder = default_home(os.fspath(home or tempfile.mkdtemp(prefix="binderlite-")))
            if throwaway := not home:
                cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
            fleet = fleets.boot(folder, api=api, tied=True, fork=_fork, throwaway=throwaway)
            cleanup.callback(fleet.shutdown)
            self._attach(fleet, cleanup)
            self.shell.context().device.freeze_clock()
            self._own(cleanup.pop_all())

    @classmethod
    def connect(cls, home: str | os.PathLike[str] | None = None) -> Device:
        """The device that is booted in `home` (default: the command line's). It outlives this."""
        device = cls.__new__(cls)
        with ExitStack() as cleanup:
            device._attach(fleets.find(default_home(os.fspath(home or ""))), cleanup)
            device._own(cleanup.pop_all())
        return device

    @property
    def home(self) -> Path:
        return self.fleet.home

    def run(self, command: str | Sequence[str]) -> Step:
        """Run one device command, given as a line or as words, and wait for it to settle.

        A failure is in the step's status and output, not an exception.
        """
        if not self._closer.alive:
            raise DeviceError("This Device is closed")
        return self.shell.run(command)

    def close(self) -> None:
        self._closer()

    def __enter__(self) -> Device:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _attach(self, fleet: Fleet, cleanup: ExitStack) -> None:
        link = Link(fleet)
        cleanup.callback(link.close)
        self.fleet = fleet
        self.shell = link.shell()
        if (first := self.shell.settle()).status:
            raise DeviceError(first.output.removeprefix("Error: ").strip())

    def _own(self, cleanup: ExitStack) -> None:
        self._closer = weakref.finalize(self, _in_process, os.getpid(), cleanup.close)


def _in_process(pid: int, action: Callable[[], None]) -> None:
    """A forked child inherits finalizers, but not the device."""
    if os.getpid() == pid:
        action()
