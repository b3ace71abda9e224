"""POSIX regular expressions, basic or extended, in Python's syntax."""

from __future__ import annotations

import re

_TOKEN = re.compile(r"\[\^?\]?(?:\[:[a-z]+:\]|[^\]])*\]|\\?.", re.DOTALL)
_MEMBER = re.compile(r"\[:([a-z]+):\]|(.)-(.)|.", re.DOTALL)
_SWAPPED = "(){}|+?"  # operators in an extended expression; in a basic one, after a backslash
_ESCAPES = {
    "<": r"\b(?=\w)",
    ">": r"\b(?<=\w)",
    **{each: "\\" + each for each in "bBsSwW123456789"},
}
_CLASSES = {
    "alnum": "a-zA-Z0-9",
    "alpha": "a-zA-Z",
    "blank": r" \t",
    "cntrl": r"\x00-\x1f\x7f",
    "digit": "0-9",
    "graph": "!-~",
    "lower": "a-z",
    "print": " -~",
    "punct": r"!-/:-@\[-`{-~",
    "space": r"\s",
    "upper": "A-Z",
    "xdigit": "0-9a-fA-F",
}


def translate(pattern: str, *, extended: bool) -> str:
    """Raises re.error, as compiling the result may."""
    tokens = [_swap(token, extended) for token in _TOKEN.findall(pattern)]
    pieces: list[str] = []
    for before, token, after in zip(["(", *tokens], tokens, [*tokens[1:], ")"], strict=False):
        at_start = before in ("(", "|") or pieces[-1:] == ["^"]
        if token in ("[", "\\"):
            raise re.error("brackets not balanced" if token == "[" else "trailing backslash")
        if token[0] == "[":
            pieces.append(_bracket(token[1:-1]))
        elif token[0] == "\\":
            pieces.append(_ESCAPES.get(token[1]) or re.escape(token[1]))
        elif token in "*+?":
            pieces.append("\\" + token if at_start else token)
        elif token in "^$":
            anchors = extended or (at_start if token == "^" else after in (")", "|"))
            pieces.append(token if anchors else "\\" + token)
        else:
            pieces.append(token if token in _SWAPPED + ".," else re.escape(token))
    return "".join(pieces)


def _swap(token: str, extended: bool) -> str:
    """The token as an extended expression spells it."""
    if extended or token[-1] not in _SWAPPED:
        return token
    return token[1] if token[0] == "\\" else "\\" + token


def _bracket(inside: str) -> str:
    members = []
    for found in _MEMBER.finditer(inside.removeprefix("^")):
        if found[1] and found[1] not in _CLASSES:
            raise re.error(f"no character class is called {found[1]}")
        ends = [found[2], found[3]] if found[2] else [found[0]]
        members.append(_CLASSES[found[1]] if found[1] else "-".join(map(re.escape, ends)))
    return f"[{'^' * inside.startswith('^')}{''.join(members)}]"
