"""A manifest's attributes as typed values: the work that a build does before a phone sees them.

Placeholders are filled in, then resources are looked up or escapes undone. What stays unresolved
is never a refusal: it gets a warning, unless it has no bearing on launching. A value that is
there and wrong is always a refusal, with its file and line.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NoReturn

from processes.framework.suggest import did_you_mean
from processes.framework.text import InputError
from processes.system_server.pm.parsing import limits
from processes.system_server.pm.parsing.resources import (
    Reference,
    Resources,
    parse_reference,
    unescape,
)
from processes.system_server.pm.parsing.xml_tree import Element

PLACEHOLDER = re.compile(r"\$\{([\w.:-]{1,200})\}")
_INTEGER = re.compile(r"[+-]?[0-9]{1,10}|0[xX][0-9a-fA-F]{1,8}")


class Unresolved(str):
    """Text that still holds a `${placeholder}`, or is the name of a missing resource."""


class Notes:
    """Lines for the user, each said once."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._warnings: dict[str, None] = {}

    def say(self, line: str) -> None:
        self._lines.append(line)

    def warn(self, line: str) -> None:
        self._warnings[f"Warning: {line}"] = None

    def lines(self) -> list[str]:
        warnings = list(self._warnings)
        if (more := len(warnings) - limits.MAX_WARNINGS) > 0:
            warnings[limits.MAX_WARNINGS :] = [f"Warning: and {more} more"]
        return self._lines + warnings


def quote(text: str) -> str:
    """A user's value for a message: on one line, and not too long."""
    shown = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text[:120])
    return f'"{shown}{"..." if len(text) > 120 else ""}"'


class Source:
    """One manifest and what its values draw on. Attribute names are given without `android:`."""

    def __init__(
        self, path: str, root: Element, resources: Resources, notes: Notes, *, compiled: bool
    ) -> None:
        self.path = path
        self.root = root
        self.resources = resources
        self.notes = notes
        self.compiled = compiled
        self.placeholders: dict[str, str] = {}
        self._room = limits.MAX_TOTAL_VALUE_LENGTH

    def where(self, element: Element, name: str | None = None) -> str:
        """`path:line`, and with an attribute's name also the attribute as it is written."""
        key = f"android:{name}" if f"android:{name}" in element.attributes else name or ""
        line = element.attribute_lines.get(key, element.line)
        place = f"{self.path}:{line}:" if line else f"{self.path}:"
        if key not in element.attributes:
            return place
        return f"{place} {key[:80]}={quote(element.attributes[key])}"

    def refuse(self, element: Element, name: str | None, problem: str) -> NoReturn:
        raise InputError(f"{self.where(element, name)} {problem}")

    def warn(self, element: Element, name: str | None, problem: str) -> None:
        self.notes.warn(f"{self.where(element, name)} {problem}")

    def filled(self, element: Element, name: str) -> str | None:
        """The attribute with its placeholders filled in, and nothing else done."""
        text = element.attributes.get(f"android:{name}")
        if text is None:
            return None
        if "${" in text and not self.compiled and len(text) <= limits.MAX_VALUE_LENGTH:
            text = PLACEHOLDER.sub(lambda match: self.placeholders.get(match[1], match[0]), text)
            if PLACEHOLDER.search(text):
                text = Unresolved(text)
        return self._within_limits(element, name, text)

    def text(
        self, element: Element, name: str, otherwise: str | None = "it is kept as written"
    ) -> str | None:
        """None if absent. `otherwise` ends the warning for an Unresolved; None keeps quiet."""
        text = self.filled(element, name)
        if text is None or text.strip() == "@null":
            return None
        if not isinstance(text, Unresolved):
            reference = parse_reference(text) if "@" in text else None
            if reference is None:
                return unescape(text)
            value = self.resources.resolve(reference)
            if isinstance(value, str):
                return self._within_limits(element, name, value)
            text = Unresolved(reference)
        if otherwise is not None:
            self._warn_unresolved(element, name, text, otherwise)
        return text

    def required(self, element: Element, name: str, otherwise: str | None) -> str:
        text = self.text(element, name, otherwise)
        if not text:
            self.refuse(element, None, f"<{element.tag}> does not specify android:{name}")
        return text

    def label(self, element: Element) -> str:
        text = self.text(element, "label", None)
        return "" if text is None or isinstance(text, Unresolved) else text

    def reference(self, element: Element, name: str, kind: str) -> Reference | None:
        text = self.filled(element, name)
        if text is None or text.strip() in ("", "@null"):
            return None
        if isinstance(text, Unresolved):
            self._warn_unresolved(element, name, text, "it is ignored")
            return None
        reference = parse_reference(text)
        if reference is None and not text.startswith("?"):
            self.refuse(element, name, f"is not a reference, such as @{kind}/Name")
        return reference

    def boolean(self, element: Element, name: str, default: bool = False) -> bool:
        word = self._word(element, name, str(default).lower())
        if word is None:
            return default
        if word.lower() in ("true", "false"):
            return word.lower() == "true"
        if not (self.compiled and _INTEGER.fullmatch(word)):
            hint = did_you_mean(word, ("true", "false"))
            self.refuse(element, name, f"is not true or false{hint}")
        return _to_int(word) != 0

    def integer(self, element: Element, name: str, default: int) -> int:
        word = self._word(element, name, str(default))
        if word is None:
            return default
        if not _INTEGER.fullmatch(word) or not -(1 << 31) <= _to_int(word) < 1 << 32:
            self.refuse(element, name, "is not a 32-bit whole number")
        return _to_int(word)

    def choice(self, element: Element, name: str, words: Sequence[str], first: int = 0) -> str:
        """One of `words`, which Android numbers from `first`. The first is the default."""
        word = self._word(element, name, words[0])
        if word is None:
            return words[0]
        if word in words:
            return word
        index = _to_int(word) - first if self._is_number(element, name, word) else -1
        if not 0 <= index < len(words):
            hint = did_you_mean(word, words)
            self.refuse(element, name, f"is not one of {', '.join(words)}{hint}")
        return words[index]

    def flags(self, element: Element, name: str, bits: Mapping[str, int]) -> int:
        text = self._word(element, name, "empty")
        if not text:
            return 0
        if self._is_number(element, name, text):
            return _to_int(text) & 0xFFFFFFFF
        mask = 0
        for word in map(str.strip, text.split("|")):
            if word not in bits:
                hint = did_you_mean(word, bits) or f"; join some of {', '.join(bits)} with |"
                self.refuse(element, name, f"has an unknown flag {quote(word)}{hint}")
            mask |= bits[word]
        return mask

    def _is_number(self, element: Element, name: str, word: str) -> bool:
        """An enum is a number only once compiled, or where an @integer stands for it."""
        written = element.attributes[f"android:{name}"]
        return bool(_INTEGER.fullmatch(word)) and (self.compiled or word != written.strip())

    def _word(self, element: Element, name: str, default: str) -> str | None:
        text = self.text(element, name, f"it is taken as {default}")
        return None if text is None or isinstance(text, Unresolved) else text.strip()

    def _within_limits(self, element: Element, name: str, text: str) -> str:
        self._room -= len(text)
        if len(text) > limits.MAX_VALUE_LENGTH:
            problem = f"is longer than the limit of {limits.MAX_VALUE_LENGTH} characters"
            self.refuse(element, name, problem)
        if self._room < 0:
            problem = (
                f"takes all values past the limit of {limits.MAX_TOTAL_VALUE_LENGTH} characters"
            )
            self.refuse(element, name, problem)
        return text

    def _warn_unresolved(self, element: Element, name: str, text: str, otherwise: str) -> None:
        placeholder = PLACEHOLDER.search(text)
        if placeholder:
            cause = f"has no value for {placeholder[0]} (--placeholder {placeholder[1]}=VALUE)"
        else:
            cause = "is not among the app's resources"
        self.warn(element, name, f"{cause}; {otherwise}")


def _to_int(word: str) -> int:
    return int(word, 16 if "x" in word.lower() else 10)
