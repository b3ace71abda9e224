"""`logcat`, with a phone's buffers, filters and formats."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Iterable
from itertools import chain, islice

from processes.framework.log_writer import CAPACITY
from processes.framework.logs import LogRecord
from processes.shell.context import ShellContext, UsageError
from processes.shell.errors import excerpt
from processes.shell.options import Options, unknown
from processes.shell.terminal import Style

_PRIORITIES = "VDIWEFS"
_COLOURS = {"V": "dim", "D": "blue", "W": "yellow", "E": "red", "F": "red"}
_BUFFERS = {
    "main": ("main",),
    "system": ("main",),  # system_server's lines share the apps' buffer
    "events": ("events",),
    "crash": ("crash",),
    "default": ("main", "crash"),
    "all": ("main", "events", "crash"),
}
_FORMATS = {
    "threadtime": "{time} {pid:5} {tid:5} {priority} {tag:<8}: ",
    "time": "{time} {priority}/{tag:<8}({pid:5}): ",
    "brief": "{priority}/{tag:<8}({pid:5}): ",
    "thread": "{priority}({pid:5}:{tid:5}) ",
    "tag": "{priority}/{tag:<8}: ",
    "raw": "",
    "long": "[ {time} {pid:5}:{tid:5} {priority}/{tag:<8} ]\n",
}
_MODIFIERS = ("usec", "epoch", "monotonic", "year", "color", "printable")
_LONG_OPTIONS = {
    "--buffer": "-b",
    "--format": "-v",
    "--regex": "-e",
    "--max-count": "-m",
    "--clear": "-c",
}


def run(context: ShellContext, args: list[str]) -> None:
    given = Options(["-d", "-c", "-s", "-g"], ["-b", "-v", "-t", "-T", "-m", "-e", "--pid"])
    specs = given.parse(_short_options(args))
    buffers = _buffers(given)
    if "-c" in given:
        context.logs.clear(buffers)
        return
    if "-g" in given:
        context.print(*(f"{name}: ring buffer is {CAPACITY[name] >> 10} KiB" for name in buffers))
        return
    wanted = _filter(given, specs)
    printer = _Printer(context, _listed(given, "-v"))
    following = context.streaming and "-d" not in given and "-t" not in given
    cursor = context.logs.cursor()
    held = context.logs.read(buffers)
    records: Iterable[LogRecord] = _tail(context, [*filter(wanted, held)], given)
    if following:
        # A record written between the cursor and the read comes twice.
        seen = set(held)
        new = context.logs.follow(buffers, context.stop_fd, cursor)
        records = chain(records, (each for each in new if each not in seen and wanted(each)))
    for record in islice(records, max(given.integer("-m", 0), 0) or None):
        printer.print(record)
        if following:
            context.out.flush()


def _short_options(args: list[str]) -> list[str]:
    words = []
    for word in args:
        name, equals, value = word.partition("=")
        if name in _LONG_OPTIONS:
            words += [_LONG_OPTIONS[name], value] if equals else [_LONG_OPTIONS[name]]
        else:
            words.append(word)
    return words


def _listed(given: Options, option: str) -> list[str]:
    return [name for value in given.all(option) for name in value.split(",")]


def _buffers(given: Options) -> list[str]:
    names = _listed(given, "-b") or ["default"]
    for name in names:
        if name not in _BUFFERS:
            raise unknown("buffer", name, _BUFFERS)
    return list(dict.fromkeys(buffer for name in names for buffer in _BUFFERS[name]))


def _filter(given: Options, specs: list[str]) -> Callable[[LogRecord], bool]:
    least = {"*": _PRIORITIES.index("S" if "-s" in given else "V")}
    for spec in " ".join(specs).replace(",", " ").split():
        tag, colon, letter = spec.partition(":")
        if not tag or (colon and (not letter or letter[0].upper() not in _PRIORITIES)):
            raise UsageError(
                f"Invalid filter expression '{excerpt(spec)}'; write TAG:V|D|I|W|E|F|S"
            )
        least[tag] = _PRIORITIES.index(letter[:1].upper() or "V")
    pid = given.integer("--pid", 0)
    try:
        pattern = re.compile(given.get("-e") or "")
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"-e needs a regular expression: {error}") from None

    def wanted(record: LogRecord) -> bool:
        return (
            _PRIORITIES.find(record.priority) >= least.get(record.tag, least["*"])
            and pid in (0, record.pid)
            and pattern.search(record.message) is not None
        )

    return wanted


def _tail(context: ShellContext, records: list[LogRecord], given: Options) -> list[LogRecord]:
    """`-t` and `-T` take a count, a time as logcat prints it, or seconds since the epoch."""
    text = given.get("-t") or given.get("-T")
    if text is None:
        return records
    if re.fullmatch(r"[0-9]{1,9}", text):
        return records[-max(int(text), 1) :]
    since = _parse_time(text)
    return [each for each in records if context.logs.wall_time(each.time_ns) >= since]


def _parse_time(text: str) -> float:
    whole, _, fraction = text.partition(".")
    try:
        if whole.isdigit():
            return float(text)
        dated = whole if whole.count("-") == 2 else f"{time.localtime().tm_year}-{whole}"
        return time.mktime(time.strptime(dated, "%Y-%m-%d %H:%M:%S")) + float(f"0.{fraction}")
    except (ValueError, OverflowError):
        raise UsageError(f"Expected a count or 'MM-DD hh:mm:ss.mmm': {excerpt(text)}") from None


class _Printer:
    def __init__(self, context: ShellContext, names: list[str]) -> None:
        for name in names:
            if name not in _FORMATS and name not in _MODIFIERS:
                raise unknown("format", name, (*_FORMATS, *_MODIFIERS))
        self._context = context
        self._names = names
        self._prefix = [_FORMATS[each] for each in ("threadtime", *names) if each in _FORMATS][-1]
        self._style = Style(context.styled or "color" in names)
        self._begun: set[str] = set()

    def print(self, record: LogRecord) -> None:
        if record.buffer not in self._begun:
            self._begun.add(record.buffer)
            self._context.print(f"--------- beginning of {record.buffer}")
        fields = record._asdict() | {"tag": record.tag.replace("\n", " ")}
        prefix = self._prefix.format(time=self._time(record.time_ns), **fields)
        colour = _COLOURS.get(record.priority, "")
        # Every line has the prefix, so a message cannot pass for a line of another process.
        lines = record.message.rstrip("\n").split("\n")
        if prefix.endswith("\n"):  # but `long` has one heading, and a blank line after
            lines, prefix = [prefix[:-1], *lines, ""], ""
        self._context.print(*(self._style(prefix + line, colour) for line in lines))

    def _time(self, time_ns: int) -> str:
        digits = 6 if "usec" in self._names else 3
        if "monotonic" in self._names:
            return f"{time_ns / 1e9:.{digits}f}"
        wall = self._context.logs.wall_time(time_ns)
        if "epoch" in self._names:
            return f"{wall:.{digits}f}"
        date = "%Y-%m-%d" if "year" in self._names else "%m-%d"
        fraction = int(wall % 1 * 10**digits)
        return f"{time.strftime(f'{date} %H:%M:%S', time.localtime(wall))}.{fraction:0{digits}}"
