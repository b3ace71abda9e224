"""The utilities that steer a script, or make a line out of nothing."""

from __future__ import annotations

import os
import re
import time

from processes.adbd.sh.call import Call, Exit, LeaveLoop, Utility, number
from processes.adbd.sh.streams import decode
from processes.adbd.sh.syntax import NAME
from processes.adbd.storage import absolute
from processes.framework.linux import wait_readable
from processes.shell.errors import UsageError, excerpt
from processes.shell.words import MAX_LINE

_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "e": "\x1b", "\\": "\\"}
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}
_LONGEST_POLL = 86400.0


def unescape(text: str) -> str:
    return re.sub(r"\\([ntre\\])", lambda found: _ESCAPES[found[1]], text)


def _echo(call: Call) -> None:
    """As mksh's, which reads backslash escapes unless it is given -E."""
    words, flags = call.args, ""
    while words and re.fullmatch("-[neE]+", words[0]):
        flags += words.pop(0)
    text = " ".join(words)
    call.streams.out.write((text if "E" in flags else unescape(text)) + "\n" * ("n" not in flags))


def _sleep(call: Call) -> None:
    found = re.fullmatch(r"([0-9]{1,9}\.?[0-9]*|\.[0-9]+)([smhd]?)", " ".join(call.args))
    if not found:
        raise UsageError("expected one duration, such as 2, 0.5 or 1m")
    end = time.monotonic() + float(found[1]) * _SECONDS[found[2]]
    while (left := end - time.monotonic()) > 0:
        wait_readable([call.streams.stop.fd], min(left, _LONGEST_POLL))
        call.streams.stop.check()


def _seq(call: Call) -> None:
    numbers = [number(each, signed=True) for each in call.args]
    if not 1 <= len(numbers) <= 3 or numbers[1:-1] == [0]:
        raise UsageError("usage: seq [FIRST [STEP]] LAST")
    first, step = [*numbers[:-1], 1, 1][:2]
    for each in range(first, numbers[-1] + (1 if step > 0 else -1), step):
        call.print(str(each))
        call.streams.stop.check()


def _date(call: Call) -> None:
    form = " ".join(call.args) or "+%a %b %e %H:%M:%S %Z %Y"
    if not (form.startswith("+") and form.isprintable()):
        raise UsageError("usage: date [+FORMAT]")
    seconds, nanos = divmod(time.time_ns(), 10**9)
    form = re.sub("%%|%([1-9]?)N", lambda n: _nanos(n, nanos), form[1:])
    call.print(time.strftime(form, time.localtime(seconds)))


def _nanos(directive: re.Match[str], nanos: int) -> str:
    return "%%" if directive[0] == "%%" else f"{nanos:09}"[: int(directive[1] or 9)]


def _exit(call: Call) -> None:
    raise Exit(number(call.args[0], signed=True) & 0xFF if call.args else call.scope.status)


def _leave_loop(call: Call) -> None:
    if call.args not in ([], ["1"]):
        raise UsageError("only the innermost loop can be left")
    raise LeaveLoop(again=call.name == "continue")


def _export(call: Call) -> None:
    for word in call.args:
        name, equals, value = word.partition("=")
        if not re.fullmatch(NAME, name):
            raise UsageError(f"{excerpt(name)}: is not an identifier")
        if equals:
            call.scope.variables[name] = value


def _read(call: Call) -> int:
    names = call.options("r")[1] or ["REPLY"]
    line = decode(call.streams.stdin.line(call.streams.stop))
    text, separators = line.removesuffix("\n"), call.scope.variables.get("IFS", " ")
    if separators.isspace():
        values = text.strip().split(None, len(names) - 1)
    else:
        values = text.split(separators[0], len(names) - 1) if separators else [text]
    call.scope.variables |= dict.fromkeys(names, "") | dict(zip(names, values, strict=False))
    return int(not line.endswith("\n"))


def _cd(call: Call) -> None:
    path = call.args[0] if call.args else "/"
    try:
        os.close(os.open(call.locate(path), os.O_DIRECTORY))
    except OSError as error:
        call.complain(path, error)
    else:
        call.scope.cwd = absolute(path, call.scope.cwd)


def _sh(call: Call) -> int:
    """This same shell again, on a text, a pushed file or standard input."""
    if call.args[:1] == ["-c"]:
        script, args = "".join(call.args[1:2]), call.args[2:] or ["sh"]
    else:
        script, args = "", call.args or ["-"]
        for chunk in call.lines(args[:1]):
            script += chunk + "\n"
            if len(script) > MAX_LINE:
                break  # The parser names the limit.
        if call.failed:
            return 127
    scope = call.scope.subshell()
    scope.variables = {key: value for key, value in scope.variables.items() if not key.isdigit()}
    scope.variables |= {str(at): arg for at, arg in enumerate(args)} | {"#": str(len(args) - 1)}
    return scope.run_script(script, scope, call.streams)


UTILITIES: dict[str, Utility] = {
    ":": lambda _: 0,
    "true": lambda _: 0,
    "false": lambda _: 1,
    "pwd": lambda call: call.print(call.scope.cwd),
    "break": _leave_loop,
    "continue": _leave_loop,
    "cd": _cd,
    "date": _date,
    "echo": _echo,
    "exit": _exit,
    "export": _export,
    "read": _read,
    "seq": _seq,
    "sh": _sh,
    "sleep": _sleep,
}
