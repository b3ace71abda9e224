"""Any device command, run on the booted device."""

from __future__ import annotations

import sys
from contextlib import closing
from pathlib import Path
from typing import TextIO

from processes.host import fleet
from processes.host.device import Link
from processes.shell.terminal import wants_colour


class _After:
    """A stream that flushes another before each write, so that a shared pipe keeps the order."""

    def __init__(self, stream: TextIO, first: TextIO) -> None:
        self._stream, self._first = stream, first

    def write(self, text: str) -> int:
        self._first.flush()
        return self._stream.write(text)

    def flush(self) -> None:
        self._stream.flush()


def main(args: list[str], home: Path) -> int:
    with closing(Link(fleet.find(home))) as link:
        errors = _After(sys.stderr, sys.stdout)
        return link.shell().stream(args, sys.stdout, errors, styled=wants_colour(sys.stdout))
