"""A worker's way to the device commands, which outlasts a restart of the runtime."""

from __future__ import annotations

import os
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import psutil

from binderlite import DeadObjectException, ServiceManager, prepare
from processes.adbd.sh.streams import Sink, Stop, Streams
from processes.adbd.storage import Storage
from processes.framework import init_protocol
from processes.framework.interfaces import IActivityManager, IActivityTaskManager, IDevice
from processes.framework.logs import LogReader
from processes.framework.package_manager import IPackageManager
from processes.framework.runtime import DeviceError
from processes.shell.catalog import COMMANDS
from processes.shell.errors import CommandError, Unreachable
from processes.shell.shell import Shell, handler_of

_RESTART_SECONDS = 30


def preload() -> None:
    """Import and build once, in adbd, what each worker would otherwise."""
    import_module("binderlite.process_state")
    for name in COMMANDS:
        handler_of(name)
    prepare(IDevice, IActivityManager, IActivityTaskManager, IPackageManager)


class _Process(NamedTuple):
    pid: int
    ppid: int
    name: str


class Device:
    """Made in adbd, where it connects to nothing, and used only in a worker."""

    def __init__(self, socket_dir: Path, storage: Storage) -> None:
        self.storage = storage
        self._socket_dir = socket_dir
        self._init_pid = os.getppid()
        self._lock = threading.Lock()  # The stages of a pipeline are threads.
        self._manager: ServiceManager | None = None
        self._boot = 0

    def shell(self, cwd: str = "/") -> Shell:
        return Shell(
            None,
            LogReader(self._socket_dir),
            resolve_path=partial(self._locate, cwd),
            phone_status=True,
            connect=self._connect,
            list_processes=self._processes,
        )

    def run(self, words: Sequence[str], cwd: str, streams: Streams) -> int:
        with streams.stop.child() as stop:
            out, err = (_Output(sink, self.storage, stop) for sink in (streams.out, streams.err))
            try:
                status = self.shell(cwd).stream(words, out, err, stop_fd=stop.fd)
            except DeviceError as error:
                err.write(f"Error: {error}\n")
                status = 1
        if failure := out.failure or err.failure:
            raise failure
        return status

    def close(self) -> None:
        if self._manager is not None:
            self._manager.close()
            self._manager = None

    def _locate(self, cwd: str, path: str) -> str:
        try:
            return self.storage.locate_tree(path, cwd)
        except OSError as error:
            raise CommandError(f"Unable to open file: {error.filename}: {error.strerror}") from None

    def _connect(self) -> ServiceManager:
        with self._lock:
            try:
                question = self._socket_dir, init_protocol.WAIT
                boot = init_protocol.ask(*question, timeout=_RESTART_SECONDS)
                if self._manager is None or boot != self._boot:
                    self.close()
                    self._manager, self._boot = ServiceManager(self._socket_dir), boot
            except (DeviceError, DeadObjectException) as error:
                raise Unreachable(str(error)) from None
            return self._manager

    def _processes(self) -> list[_Process]:
        init, found = psutil.Process(self._init_pid), []
        for each in (init, *init.children(recursive=True)):
            with suppress(psutil.Error):
                found.append(_Process(each.pid, each.ppid(), " ".join(each.cmdline())))
        return [each for each in found if each.name]


class _Output:
    """Shows stored files by their device paths, and lets a command finish if its reader goes.

    `am start | head -1` must still start the activity. A command that follows is told to stop.
    """

    def __init__(self, sink: Sink, storage: Storage, stop: Stop) -> None:
        self._sink, self._root, self._stop = sink, storage.root, stop
        self.failure: OSError | None = None

    def write(self, text: str) -> None:
        try:
            self._sink.write(text.replace(self._root + "/", "/"))
        except OSError as error:
            self.failure = error
            self._stop.set()

    def flush(self) -> None:
        pass
