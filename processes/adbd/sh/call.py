"""What a utility is given: its words, its streams and the shell's state."""

from __future__ import annotations

import getopt
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from processes.adbd.sh.streams import FileSource, Source, Streams, decode
from processes.adbd.storage import Storage
from processes.shell.errors import UsageError, excerpt

if TYPE_CHECKING:
    from processes.adbd.sh.device import Device


class Exit(Exception):
    def __init__(self, status: int) -> None:
        self.status = status


class LeaveLoop(Exception):
    """`break` or `continue`."""

    def __init__(self, again: bool) -> None:
        self.again = again


@dataclass
class Scope:
    device: Device
    run_script: Callable[[str, Scope, Streams], int]
    cwd: str = "/"
    status: int = 0
    depth: int = 0
    variables: dict[str, str] = field(default_factory=lambda: {"EXTERNAL_STORAGE": "/sdcard"})

    def subshell(self) -> Scope:
        return replace(self, variables=dict(self.variables), depth=self.depth + 1)

    def value(self, name: str) -> str:
        return {"?": str(self.status), "PWD": self.cwd}.get(name) or self.variables.get(name, "")


class Call:
    """A utility may raise UsageError. A file that fails is reported, and the others still count."""

    def __init__(self, words: Sequence[str], scope: Scope, streams: Streams) -> None:
        self.name, *self.args = words
        self.scope, self.streams = scope, streams
        self.storage: Storage = scope.device.storage
        self.failed = False

    def options(
        self, short: str, long: Sequence[str] = ()
    ) -> tuple[list[tuple[str, str]], list[str]]:
        """As getopt gives them, and the other words."""
        try:
            return getopt.gnu_getopt(self.args, short, list(long))
        except getopt.GetoptError as error:
            raise UsageError(error.msg) from None

    def print(self, line: str) -> None:
        self.streams.out.write(line + "\n")

    def complain(self, path: str, error: OSError) -> None:
        self.failed = True
        self.streams.err.write(f"{self.name}: {path}: {error.strerror}\n")

    def locate(self, path: str, *, follow: bool = True) -> str:
        return self.storage.locate(path, self.scope.cwd, follow=follow)

    def sources(self, paths: Sequence[str]) -> Iterator[tuple[str, Source]]:
        """Each file in turn; standard input for `-` or for none."""
        for path in paths or ["-"]:
            if path == "-":
                yield "(standard input)", self.streams.stdin
                continue
            try:
                file = self.storage.open(path, cwd=self.scope.cwd)
            except OSError as error:
                self.complain(path, error)
                continue
            with file:
                yield path, FileSource(file.fileno())

    def chunks(self, paths: Sequence[str]) -> Iterator[bytes]:
        for _, source in self.sources(paths):
            while chunk := source.read(self.streams.stop):
                yield chunk

    def lines_of(self, source: Source) -> Iterator[str]:
        """Without their newlines."""
        while line := source.line(self.streams.stop):
            yield decode(line).removesuffix("\n")

    def lines(self, paths: Sequence[str]) -> Iterator[str]:
        for _, source in self.sources(paths):
            yield from self.lines_of(source)


Utility = Callable[[Call], int | None]


def number(text: str, *, signed: bool = False) -> int:
    if not re.fullmatch(r"\s*[-+]?[0-9]{1,18}\s*" if signed else r"\+?[0-9]{1,18}", text):
        raise UsageError(f"bad number '{excerpt(text)}'")
    return int(text)
