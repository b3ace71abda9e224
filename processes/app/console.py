"""An app's standard output and error, which go to the log as on a phone."""

from __future__ import annotations

import io

from processes.framework.recorder import Recorder


class LogStream(io.TextIOBase):
    """Each line written becomes a line of the main log."""

    encoding = "utf-8"

    def __init__(self, recorder: Recorder, priority: str, tag: str) -> None:
        self._recorder = recorder
        self._priority = priority
        self._tag = tag
        self._unfinished = ""

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        for line in lines:
            self._recorder.log(self._priority, self._tag, line)
        return len(text)

    def flush(self) -> None:
        if self._unfinished:
            self.write("\n")
