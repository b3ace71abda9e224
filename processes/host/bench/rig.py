"""What a run owns: a scratch folder, devices and worker processes, all on one core.

Whatever is started is noted for clean-up before a signal can be acted on, and the clean-up itself
cannot be interrupted, so Ctrl-C at any moment leaves nothing behind.
"""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from processes.framework import linux, runtime
from processes.host.device import Device
from processes.shell.errors import CommandError, UsageError
from processes.shell.step import Step

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LONGEST_TEMP = 40  # bytes: sockets go below it, and a socket's path holds 107


class NotMeasured(CommandError):
    """A sample could not be taken, or was not of the kind that it would be counted under."""


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and its like until the block has ended."""
    caught: list[int] = []
    before = {
        each: signal.signal(each, lambda got, _: caught.append(got)) for each in _STOP_SIGNALS
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _on_core(core: int | None) -> Iterator[None]:
    before = os.sched_getaffinity(0)
    runtime.pin_to_core(core)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def must(device: Device, *words: str) -> Step:
    step = device.run(words)
    if step.status:
        kind = UsageError if step.status == 2 else CommandError
        raise kind(step.output.replace("Error: ", "", 1).strip())
    return step


class Worker:
    """A program of `workers/`. It leads a process group, which is ended with it."""

    def __init__(self, name: str, command: Sequence[str], folder: Path) -> None:
        self._name = name
        self._errors = folder / f"{name}.err"
        with self._errors.open("wb") as errors:
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                command, 0, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True
            )

    def ask(self, question: str = "") -> float:
        process = self._process
        assert process.stdin and process.stdout
        try:
            process.stdin.write(f"{question}\n".encode())
            return float(process.stdout.readline())
        except (BrokenPipeError, ValueError):
            last = self._errors.read_text(errors="replace").strip().rpartition("\n")[2]
            raise NotMeasured(f"{self._name} failed: {last or 'its process ended'}") from None

    def close(self) -> None:
        with self._process, suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)  # not yet reaped, so the group is ours


class Rig:
    def __init__(self) -> None:
        self._cleanup = ExitStack()
        self.core = linux.current_core()
        self.device_core = self.core if runtime.pinning_enabled() else None
        self._folder: Path | None = None

    def __enter__(self) -> Rig:
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            self._cleanup.close()

    @property
    def folder(self) -> Path:
        if self._folder is None:
            short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMP
            with uninterrupted():
                made = tempfile.mkdtemp(prefix="binderlite-bench-", dir=None if short else "/tmp")
                self._cleanup.callback(shutil.rmtree, made, ignore_errors=True)
            self._folder = Path(made)
        return self._folder

    def device(self, **settings: str) -> Device:
        """A throw-away device with these global settings."""
        with uninterrupted(), _on_core(self.device_core):
            device = self._cleanup.enter_context(Device())
        _free_own_threads()
        for key, value in settings.items():
            must(device, "settings", "put", "global", key, value)
        return device

    def worker(self, name: str, command: Sequence[str], core: int | None) -> Worker:
        folder = self.folder
        with uninterrupted(), _on_core(core):
            worker = Worker(name, command, folder)
            self._cleanup.callback(worker.close)
        return worker


def _free_own_threads() -> None:
    """Threads born while a device booted share its core. A user's program has no such luck."""
    cores = os.sched_getaffinity(0)
    for thread in os.listdir("/proc/self/task"):
        with suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread), cores)
