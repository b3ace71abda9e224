"""A progress bar on one line of a terminal. A pipe gets nothing."""

from __future__ import annotations

import os
import shutil
from typing import TextIO

_WIDTH = 30
_CLEAR_LINE = "\r\x1b[K"


class Progress:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream if stream.isatty() and os.environ.get("TERM") != "dumb" else None
        self._shown = ""

    def show(self, fraction: float, text: str) -> None:
        bar = "#" * round(fraction * _WIDTH)
        self._write(f"[{bar:.<{_WIDTH}}] {fraction:4.0%}  {text}")

    def close(self) -> None:
        self._write("")

    def _write(self, line: str) -> None:
        if self._stream is not None and line != self._shown:
            self._shown = line
            self._stream.write(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1])
            self._stream.flush()
