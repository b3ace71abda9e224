"""`grep`, `egrep` and `fgrep`."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable

from processes.adbd.sh import posix_regex
from processes.adbd.sh.call import Call, number
from processes.adbd.sh.streams import Sink
from processes.shell.errors import UsageError, excerpt

_SHORT = "EFGHIachilnoqsvwxA:B:C:e:m:"
_LONG = {
    "after-context=": "-A",
    "before-context=": "-B",
    "context=": "-C",
    "count": "-c",
    "extended-regexp": "-E",
    "files-with-matches": "-l",
    "fixed-strings": "-F",
    "ignore-case": "-i",
    "invert-match": "-v",
    "line-buffered": "",  # It always is.
    "line-number": "-n",
    "line-regexp": "-x",
    "max-count=": "-m",
    "only-matching": "-o",
    "quiet": "-q",
    "regexp=": "-e",
    "word-regexp": "-w",
}
_SPELLINGS = {f"--{long.rstrip('=')}": short for long, short in _LONG.items()}
_IMPLIED = {"egrep": {"-E": ""}, "fgrep": {"-F": ""}}


def run(call: Call) -> int:
    call.args = [word for word in call.args if not re.fullmatch("--colou?r(=.*)?", word)]
    options, paths = call.options(_SHORT, list(_LONG))
    options = [(_SPELLINGS.get(name, name), value) for name, value in options]
    given = _IMPLIED.get(call.name, {}) | dict(options)
    patterns = [value for name, value in options if name == "-e"]
    if not patterns:
        if not paths:
            raise UsageError("no REGEX")
        patterns = [paths.pop(0)]
    search = _Search(call, given, "\n".join(patterns).split("\n"))
    named = "-H" in given or (len(paths) > 1 and "-h" not in given)
    if "-s" in given:
        call.streams = call.streams._replace(err=Sink(lambda _: None))
    total = 0
    for path, source in call.sources(paths):
        count = search.scan(call.lines_of(source), [path] if named else [])
        total += count
        if "-q" in given:
            if count:
                return 0
        elif "-l" in given:
            if count:
                call.print(path)
        elif "-c" in given:
            call.print(f"{path}:{count}" if named else str(count))
    return 2 if call.failed else int(not total)


def _compile(pattern: str, given: dict[str, str]) -> re.Pattern[str]:
    try:
        if "-F" in given:
            text = re.escape(pattern)
        else:
            text = posix_regex.translate(pattern, extended="-E" in given)
        re.compile(text)  # On its own, so that it cannot close the group around it.
        around = (
            r"^(?:%s)\Z" if "-x" in given else r"(?<!\w)(?:%s)(?!\w)" if "-w" in given else "%s"
        )
        return re.compile(around % text, re.IGNORECASE if "-i" in given else 0)
    except (re.error, OverflowError, RecursionError) as error:
        reason = getattr(error, "msg", error)
        raise UsageError(f"bad regex '{excerpt(pattern)}': {reason}") from None


class _Search:
    def __init__(self, call: Call, given: dict[str, str], patterns: list[str]) -> None:
        self._call, self._given = call, given
        self._patterns = [_compile(each, given) for each in patterns]
        self._silent = bool(given.keys() & {"-q", "-l", "-c"})
        context = [number(given.get(flag, given.get("-C", "0"))) for flag in ("-B", "-A")]
        self._before, self._after = (0, 0) if self._silent or "-o" in given else context
        one_is_enough = given.keys() & {"-q", "-l"}
        self._limit = 1 if one_is_enough else number(given["-m"]) if "-m" in given else None
        self._last_shown: int | None = None

    def scan(self, lines: Iterable[str], name: list[str]) -> int:
        """Print what is selected, and count it. Reads no further than it must."""
        earlier: deque[tuple[int, str]] = deque(maxlen=self._before)
        count = trailing = 0
        for at, line in enumerate(lines if self._limit != 0 else (), 1):
            matches = any(each.search(line) for each in self._patterns)
            if count != self._limit and matches != ("-v" in self._given):
                count, trailing = count + 1, self._after
                while earlier:
                    self._show(name, *earlier.popleft(), "-")
                for text in self._selected(line):
                    self._show(name, at, text, ":")
            elif trailing:
                trailing -= 1
                self._show(name, at, line, "-")
            else:
                earlier.append((at, line))
            if count == self._limit and not trailing:
                break
        return count

    def _selected(self, line: str) -> list[str]:
        if self._silent:
            return []
        if "-o" not in self._given:
            return [line]
        spans = [found.span() for each in self._patterns for found in each.finditer(line)]
        pieces, done = [], 0
        for start, end in sorted(spans, key=lambda span: (span[0], -span[1])):
            if done <= start < end:
                pieces.append(line[start:end])
                done = end
        return pieces

    def _show(self, name: list[str], at: int, text: str, mark: str) -> None:
        if (self._before or self._after) and self._last_shown not in (None, at - 1):
            self._call.print("--")
        self._last_shown = at
        self._call.print(mark.join([*name, *([str(at)] if "-n" in self._given else []), text]))
