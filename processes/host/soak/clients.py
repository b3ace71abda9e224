"""A client is a process of its own with a `Device`: commands go in by line, and steps come out."""

from __future__ import annotations

import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from processes.framework import forking, linux
from processes.host.device import Device
from processes.host.soak.invariants import Broken
from processes.shell.step import TaskState


class Answer(NamedTuple):
    command: str
    began_ns: int
    ended_ns: int
    status: int
    output: str
    tasks: list[TaskState]


class Client:
    def __init__(self, home: Path) -> None:
        command = forking.python_command(__name__, "serve", str(home))
        self._process = subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdin and self._process.stdout
        self._commands, self._answers = self._process.stdin, self._process.stdout
        self._unread = b""

    def send(self, commands: list[str]) -> None:
        self._commands.write("".join(f"{command}\n" for command in commands).encode())

    def answer(self, command: str, patience: float) -> Answer:
        return Answer(*json.loads(self._line(f"`{command}`", patience)))

    def finish(self, patience: float) -> None:
        self._commands.close()
        if left := json.loads(self._line("`Device.close`", patience)):
            raise Broken(f"a client has {left} descriptors more than before it connected")

    def close(self) -> None:
        self._process.kill()
        with self._process:
            pass

    def _line(self, what: str, patience: float) -> bytes:
        while b"\n" not in self._unread:
            if not linux.wait_readable([self._answers.fileno()], patience):
                raise Broken(f"{what} did not return within {patience:g} s")
            if not (more := self._answers.read(1 << 16)):
                raise Broken(f"{what} ended its client")
            self._unread += more
        line, _, self._unread = self._unread.partition(b"\n")
        return line


def serve(arguments: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    descriptors = len(linux.open_descriptors())
    with Device.connect(arguments[0]) as device:
        for line in sys.stdin:
            began = time.monotonic_ns()
            step = device.run(line.strip())
            ended = time.monotonic_ns()
            answer = Answer(line.strip(), began, ended, step.status, step.output, step.tasks)
            print(json.dumps(answer), flush=True)
    print(len(linux.open_descriptors()) - descriptors, flush=True)
