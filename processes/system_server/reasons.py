"""The record of why: one sentence for each decision, written as the decision is made."""

from __future__ import annotations

from collections import deque
from itertools import islice

_KEPT = 1024


class Reasons:
    def __init__(self) -> None:
        self._recent: deque[str] = deque(maxlen=_KEPT)
        self.cursor = 0  # how many there have been
        self.copy_to: list[str] | None = None  # the explanation of the start under way

    def add(self, sentence: str, method: str) -> None:
        """`method` is where Android decides the same thing."""
        if sentence.startswith("task #"):
            sentence = f"T{sentence[1:]}"
        self.add_cited(f"{sentence} ({method}).")

    def add_cited(self, text: str) -> None:
        self._recent.append(text)
        self.cursor += 1
        if self.copy_to is not None and len(self.copy_to) < _KEPT:
            self.copy_to.append(text)

    def since(self, cursor: int) -> list[str]:
        if not 0 <= cursor < self.cursor:
            return []
        return list(islice(reversed(self._recent), self.cursor - cursor))[::-1]
