"""Frames. One is drawn in a message of its own, after the work that made it necessary."""

from __future__ import annotations

from time import monotonic_ns
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from processes.app.process import AppProcess
    from processes.app.records import ActivityClientRecord


class Choreographer:
    def __init__(self, process: AppProcess) -> None:
        self._process = process
        self._dirty: dict[int, ActivityClientRecord] = {}
        self._frames = 0

    def invalidate(self, record: ActivityClientRecord) -> None:
        """Draw the activity soon, if it is visible by then."""
        if not self._dirty:
            self._process.main_thread.post(self._do_frame)
        self._dirty[record.token] = record

    def _do_frame(self) -> None:
        dirty, self._dirty = self._dirty, {}
        for record in dirty.values():
            instance = record.instance
            if record.stopped or instance.finished:
                continue
            start = monotonic_ns()
            self._frames += 1
            frame = None if instance.content is None else instance.content.frame
            # The span goes first: once the frame is reported, the launch's trace may be read.
            self._process.recorder.span(f"Choreographer#doFrame {self._frames}", start)
            self._process.activity_client.finish_drawing(record.token, frame)
