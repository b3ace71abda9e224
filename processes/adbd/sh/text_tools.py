"""The filters that scripts put after a `|`, with their common options."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from itertools import groupby, islice

from processes.adbd.sh.builtins import unescape
from processes.adbd.sh.call import Call, Utility, number
from processes.adbd.sh.streams import decode
from processes.shell.errors import UsageError, excerpt


def _print_all(call: Call, lines: Iterable[str]) -> None:
    for line in lines:
        call.print(line)


def _line_count(call: Call) -> tuple[str, list[str]]:
    """The value of -n, which `-5` also gives, and the files."""
    if call.args and re.fullmatch("-[0-9]+", call.args[0]):
        call.args[0] = "-n" + call.args[0][1:]
    options, paths = call.options("n:")
    return dict(options).get("-n", "10"), paths


def _head(call: Call) -> None:
    count, paths = _line_count(call)
    for _, source in call.sources(paths):
        _print_all(call, islice(call.lines_of(source), number(count)))


def _tail(call: Call) -> None:
    text, paths = _line_count(call)
    count = number(text.removeprefix("-"))
    for _, source in call.sources(paths):
        lines = call.lines_of(source)
        from_start = text.startswith("+")
        _print_all(
            call, islice(lines, max(count - 1, 0), None) if from_start else deque(lines, count)
        )


def _wc(call: Call) -> None:
    options, paths = call.options("lwc")
    for path, source in call.sources(paths):
        counts = dict.fromkeys(["-l", "-w", "-c"], 0)
        while line := source.line(call.streams.stop):
            counts["-l"] += line.endswith(b"\n")
            counts["-w"] += len(line.split())
            counts["-c"] += len(line)
        shown = [str(counts[flag]) for flag in counts if not options or flag in dict(options)]
        call.print(" ".join([*shown, path] if paths else shown))


def _cut(call: Call) -> None:
    options, paths = call.options("c:d:f:s")
    given = dict(options)
    if ("-c" in given) == ("-f" in given) or not (delimiter := given.get("-d", "\t")):
        raise UsageError("usage: cut -c LIST, or cut -f LIST [-d DELIMITER] [-s]")
    ranges = [_range(each) for each in given.get("-c", given.get("-f", "")).split(",")]
    for line in call.lines(paths):
        if "-c" in given or delimiter in line:
            items = enumerate(line if "-c" in given else line.split(delimiter), 1)
            kept = [item for at, item in items if any(at in each for each in ranges)]
            call.print(("" if "-c" in given else delimiter).join(kept))
        elif "-s" not in given:
            call.print(line)


def _range(text: str) -> range:
    first, dash, last = text.partition("-")
    if not (first or last):
        raise UsageError(f"bad range '{excerpt(text)}'")
    return range(number(first or "1"), number(last or ("9" * 18 if dash else first)) + 1)


def _sort(call: Call) -> None:
    options, paths = call.options("nru")
    given = dict(options)
    lines = sorted(set(call.lines(paths)) if "-u" in given else call.lines(paths))
    if "-n" in given:
        lines.sort(key=_leading_number)
    _print_all(call, reversed(lines) if "-r" in given else lines)


def _leading_number(line: str) -> float:
    found = re.match(r"[ \t]*-?[0-9]+(\.[0-9]+)?", line)
    return float(found[0]) if found else 0


def _uniq(call: Call) -> None:
    counting, paths = call.options("c")
    for line, same in groupby(call.lines(paths)):
        call.print(f"{sum(1 for _ in same):7} {line}" if counting else line)


def _tr(call: Call) -> None:
    options, words = call.options("ds")
    given, sets = dict(options), [_characters(word) for word in words]
    if not all(sets) or len(sets) not in ((1,) if "-d" in given else (1, 2) if given else (2,)):
        raise UsageError("usage: tr SET1 SET2, tr -d SET, or tr -s SET")
    old, new = sets[0], sets[-1]
    padded = new.ljust(len(old), new[-1])[: len(old)]
    table = str.maketrans("", "", old) if "-d" in given else str.maketrans(old, padded)
    last = ""
    while line := call.streams.stdin.line(call.streams.stop):
        text = decode(line).translate(table)
        if "-s" in given:
            text = re.sub(f"([{re.escape(new)}])\\1+", r"\1", last + text)[len(last) :]
        call.streams.out.write(text)
        last = text[-1:] or last


def _characters(word: str) -> str:
    """A set with its ranges, classes and escapes spelt out."""
    classes = {"lower": "a-z", "upper": "A-Z", "digit": "0-9", "space": " \t\n\r\v\f"}
    for name, members in classes.items():
        word = word.replace(f"[:{name}:]", members)
    return re.sub(
        "(.)-(.)",
        lambda ends: "".join(map(chr, range(ord(ends[1]), ord(ends[2]) + 1))),
        unescape(word),
    )


UTILITIES: dict[str, Utility] = {
    "cut": _cut,
    "head": _head,
    "sort": _sort,
    "tail": _tail,
    "tr": _tr,
    "uniq": _uniq,
    "wc": _wc,
}
