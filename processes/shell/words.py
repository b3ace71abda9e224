"""A line as words: split as a shell splits it, with no expansion."""

from __future__ import annotations

import re
from collections.abc import Sequence

from processes.shell.errors import UsageError, excerpt

MAX_LINE = 128 * 1024  # characters

_PIECE = r"""(?s)(\s+)|'([^']*)'|"([^"\\]*(?:\\.[^"\\]*)*)"|\\(.)|([^\s'"\\]+)|(.)"""
_ADB_VALUED = ("-s", "-t", "-H", "-P", "-L")


def split_words(line: str) -> list[str]:
    """A word that begins with `#` starts a comment; a `#` inside a word is text."""
    _check_length(len(line))
    if not any(special in line for special in "'\"\\#"):
        return line.split()
    words: list[list[str]] = []
    between = True
    for piece in re.finditer(_PIECE, line):
        space, single, double, escaped, bare, stray = piece.groups()
        if stray is not None:
            fault = "A backslash ends the line" if stray == "\\" else f"No closing {stray}"
            raise UsageError(f"{fault}: {excerpt(line[piece.start() :])}")
        if between and bare and bare[0] == "#":
            break
        if space is None:
            if between:
                words.append([])
            quoted = double and re.sub(r'\\([\\"$`])', r"\1", double)
            words[-1].append(single or quoted or escaped or bare or "")
        between = space is not None
    return ["".join(pieces) for pieces in words]


def command_words(command: str | Sequence[str]) -> list[str]:
    """The words of a device command, less a pasted prompt and `adb shell`."""
    words = split_words(command) if isinstance(command, str) else list(command)
    text = " ".join(words)
    _check_length(len(text))
    if "\0" in text or not (text.isascii() or _is_unicode(text)):
        raise UsageError(f"The command is not text: {excerpt(text)}")
    if words[:1] == ["$"]:
        del words[0]
    return _after_adb(words) if words[:1] in (["adb"], ["adb.exe"]) else words


def _after_adb(words: list[str]) -> list[str]:
    at = 1
    while at < len(words) and words[at].startswith("-"):
        at += 2 if words[at] in _ADB_VALUED else 1
    if words[at : at + 1] != ["shell"]:
        return words[at:] or words
    rest = words[at + 1 :]
    if len(rest) == 1:
        return split_words(rest[0])
    return [_unprotect(word) for word in rest] or words


def _unprotect(word: str) -> str:
    """Drop the second layer of quoting that people add for the phone's own shell."""
    if re.fullmatch(r"""'[^']*'|"[^"]*\"""", word):
        return word[1:-1]
    return re.sub(r"\\([&$;?#() ])", r"\1", word)


def _check_length(length: int) -> None:
    if length > MAX_LINE:
        raise UsageError(f"The line is longer than the limit of {MAX_LINE} characters")


def _is_unicode(text: str) -> bool:
    """False for what Python makes of a program argument that is not in the locale's encoding."""
    try:
        text.encode()
    except UnicodeError:
        return False
    return True
