"""One line being typed, with a history and the usual Emacs keys."""

from __future__ import annotations

import re
from collections.abc import Callable
from unicodedata import combining, east_asian_width

from processes.shell.words import MAX_LINE

_HISTORY = 500
_KEYS = {
    "left": ("\x02", "\x1b[D", "\x1bOD"),
    "right": ("\x06", "\x1b[C", "\x1bOC"),
    "home": ("\x01", "\x1b[H", "\x1bOH", "\x1b[1~"),
    "end": ("\x05", "\x1b[F", "\x1bOF", "\x1b[4~"),
    "older": ("\x10", "\x1b[A", "\x1bOA"),
    "newer": ("\x0e", "\x1b[B", "\x1bOB"),
    "backspace": ("\x7f", "\x08"),
    "delete": ("\x04", "\x1b[3~"),
    "kill-word": ("\x17",),
    "kill-left": ("\x15",),
    "kill-right": ("\x0b",),
}
_ACTIONS = {key: action for action, keys in _KEYS.items() for key in keys}


class LineEditor:
    def __init__(self, write: Callable[[str], None]) -> None:
        self.columns = 80
        self.text = ""
        self._write = write
        self._prompt = ""
        self._cursor = 0  # in the text
        self._cell = 0  # where the screen's cursor is, counted from the prompt's start
        self._history: list[str] = []
        self._drafts: list[str] = []  # the history as edited for this line, and then the line
        self._draft = 0

    def begin(self, prompt: str) -> None:
        self._prompt, self.text, self._cursor, self._cell = prompt, "", 0, 0
        self._drafts, self._draft = [*self._history, ""], len(self._history)
        self._append(prompt)

    def end(self, mark: str | None) -> None:
        """Write a mark after the text and go to the next row, unless it is None."""
        self._move_to(_width(self._prompt + self.text))
        if mark is not None:
            self._write(mark + "\n")

    def remember(self) -> None:
        if self._prompt and self.text.strip() and self._history[-1:] != [self.text]:
            self._history = [*self._history[1 - _HISTORY :], self.text]

    def press(self, key: str) -> None:
        left, right = self.text[: self._cursor], self.text[self._cursor :]
        key = key.replace("\t", " ")
        if key in _ACTIONS:
            self._show(*self._edited(_ACTIONS[key], left, right))
        elif not key.isprintable() or len(self.text) > MAX_LINE:
            return
        elif right:
            self._show(left + key, right)
        else:
            self.text, self._cursor = left + key, self._cursor + len(key)
            self._append(key)

    def _edited(self, action: str, left: str, right: str) -> tuple[str, str]:
        """The text on each side of the cursor, after the action."""
        if action in ("older", "newer"):
            self._drafts[self._draft] = self.text
            wanted = self._draft + (1 if action == "newer" else -1)
            self._draft = min(max(wanted, 0), len(self._drafts) - 1)
            return self._drafts[self._draft], ""
        return {
            "left": (left[:-1], left[-1:] + right),
            "right": (left + right[:1], right[1:]),
            "home": ("", left + right),
            "end": (left + right, ""),
            "backspace": (left[:-1], right),
            "delete": (left, right[1:]),
            "kill-word": (re.sub(r"^ *\S*", "", left[::-1])[::-1], right),
            "kill-left": ("", right),
            "kill-right": (left, ""),
        }[action]

    def _show(self, left: str, right: str) -> None:
        if left + right != self.text:
            self.text = left + right
            self._move_to(0)
            self._append(self._prompt + self.text)
            self._write("\x1b[J")
        self._cursor = len(left)
        self._move_to(_width(self._prompt + left))

    def _append(self, text: str) -> None:
        self._cell += _width(text)
        # At the margin a terminal wraps only when the next character comes.
        at_margin = _width(text) and self._cell % self.columns == 0
        self._write(text + (" \b" if at_margin else ""))

    def _move_to(self, cell: int) -> None:
        if cell != self._cell:
            row, column = divmod(cell, self.columns)
            down = row - self._cell // self.columns
            vertical = f"\x1b[{abs(down)}{'B' if down > 0 else 'A'}" if down else ""
            self._write(vertical + "\r" + (f"\x1b[{column}C" if column else ""))
            self._cell = cell


def _width(text: str) -> int:
    return sum(0 if combining(each) else 1 + (east_asian_width(each) in "WF") for each in text)
