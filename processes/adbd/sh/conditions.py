"""`test`, `[` and `[[`, for one comparison."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable
from fnmatch import fnmatchcase

from processes.adbd.sh.call import Call, number
from processes.shell.errors import UsageError, excerpt

_CLOSERS = {"[": "]", "[[": "]]"}
_ORDERS = ("-eq", "-ne", "-lt", "-le", "-gt", "-ge")
_FILE_TESTS: dict[str, Callable[[str], bool]] = {
    "-e": os.path.exists,
    "-f": os.path.isfile,
    "-d": os.path.isdir,
    "-s": lambda path: os.path.getsize(path) > 0,
}


def test(call: Call) -> int:
    words = call.args
    if (closer := _CLOSERS.get(call.name)) and (not words or words.pop() != closer):
        raise UsageError(f"missing {closer}")
    return int(not _holds(call, words))


def _holds(call: Call, words: list[str]) -> bool:
    match words:
        case [] | [_]:
            return any(words)
        case [left, "=" | "==" | "!=" as sign, right]:
            same = left == right or (call.name == "[[" and fnmatchcase(left, right))
            return same != (sign == "!=")
        case [left, order, right] if order in _ORDERS:
            compare = getattr(operator, order[1:])
            return bool(compare(number(left, signed=True), number(right, signed=True)))
        case ["!", *rest]:
            return not _holds(call, rest)
        case ["-z" | "-n" as flag, text]:
            return bool(text) == (flag == "-n")
        case [flag, path] if flag in _FILE_TESTS:
            try:
                return _FILE_TESTS[flag](call.locate(path))
            except OSError:
                return False
    raise UsageError(f"unknown condition: {excerpt(' '.join(words))}")
