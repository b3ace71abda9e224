"""How a process writes down what it does. `logs` describes the ring buffers behind it."""

from __future__ import annotations

from typing import Protocol


class Recorder(Protocol):
    """Each record is stamped with the monotonic clock, the pid and the thread. None blocks."""

    def log(self, priority: str, tag: str, message: str) -> None:
        """A line in the main buffer. Priority is one of V, D, I, W, E, F."""

    def crash(self, tag: str, message: str) -> None:
        """A line in the crash buffer."""

    def event(self, tag: str, *fields: object) -> None:
        """A line in the events buffer."""

    def callback(self, component: str, name: str) -> None:
        """An activity (by its short component) is entering a callback, under Android's name."""

    def span(self, name: str, start_ns: int, start_seq: int = 0) -> None:
        """A trace slice on this thread, from `start_ns` (`time.monotonic_ns`) until now.

        `start_seq` links the parts of one process's start, which binder does not carry.
        """

    def message(self, name: str, start_ns: int, posted_ns: int) -> None:
        """A slice for work that another thread posted to this one at `posted_ns`."""

    def instant(self, name: str) -> None:
        """A trace event with no length."""

    def async_span(self, name: str, start_ns: int) -> None:
        """A trace slice that belongs to no thread, from `start_ns` until now."""
