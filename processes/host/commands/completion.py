"""`binderlite completion`: each shell's script asks us, and we answer from the commands' help."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from processes.framework.runtime import DeviceError, default_home
from processes.host.cli import HOST_COMMANDS, take_home
from processes.shell.catalog import COMMANDS
from processes.shell.errors import CommandError, UsageError
from processes.shell.options import one_of

_SCRIPTS = {
    "bash": """\
_binderlite() {
    local IFS=$'\\n'
    COMPREPLY=($("$1" completion --words "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _binderlite binderlite""",
    "zsh": """\
#compdef binderlite
_binderlite() {
    local -a found
    found=(${(f)"$(${words[1]} completion --words "${(@)words[2,CURRENT]}" 2>/dev/null)"})
    if (( $#found )); then compadd -a found; else _files; fi
}
compdef _binderlite binderlite""",
    "fish": """\
function __binderlite_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    $words[1] completion --words $words[2..-1] "$current" 2>/dev/null
end
complete -c binderlite -a '(__binderlite_complete)'""",
}
_OPTION = r"(?<![\w-])--?[A-Za-z][\w-]*"


def main(args: list[str], home: Path) -> int:
    if args[:1] != ["--words"]:
        print(_SCRIPTS[one_of(args, _SCRIPTS, "binderlite completion bash|zsh|fish")])
        return 0
    *before, last = args[1:] or [""]
    with suppress(UsageError):
        named, before = take_home(before)
        found = candidates(before, last, default_home(named) if named else home)
        print(*sorted({each for each in found if each.startswith(last)}), sep="\n")
    return 0


def candidates(before: list[str], last: str, home: Path) -> Iterator[str]:
    """What may follow the words `before`. `last` is what has been typed of it."""
    commands = COMMANDS | HOST_COMMANDS
    if before in ([], ["help"]):
        yield from ["--help", "--home", "--version"] if last.startswith("-") else commands
    elif before[-1] == "--flags":
        from processes.framework.intent import ACTIVITY_FLAGS

        yield from (last[: last.rfind(",") + 1] + name for name in ACTIVITY_FLAGS)
    elif before[0] in commands:
        for line in commands[before[0]].usage.splitlines():
            yield from _from_form(line.strip().partition("  ")[0], before, last, home)


def _from_form(form: str, before: list[str], last: str, home: Path) -> Iterator[str]:
    places = re.sub(r"\[-[^\]]*\]", "", form).replace("[", "").replace("]", "").split()
    values = dict(re.findall(rf"({_OPTION}) ([^\s\[\]-][^\s\]]*)", form))
    typed = [
        word
        for previous, word in zip(["", *before], before, strict=False)
        if not word.startswith("-") and previous not in values
    ]
    for place, word in zip(places, typed, strict=False):
        if place.islower() and word not in place.split("|"):
            return
    if last.startswith("-"):
        yield from re.findall(_OPTION, form)
        if "INTENT" in form:
            from processes.shell.intent_args import INTENT_OPTIONS

            yield from INTENT_OPTIONS
        return
    place = values.get(before[-1]) or "".join(places[len(typed) : len(typed) + 1])
    yield from (each for each in place.split("|") if re.fullmatch(r"[a-z0-9][\w-]*", each))
    if "keyevent" in before:
        yield from place.split("|")
    if place.startswith("PKG"):
        yield from _packages(home)


def _packages(home: Path) -> list[str]:
    from processes.host import fleet
    from processes.host.device import Link

    with suppress(DeviceError, CommandError), closing(Link(fleet.find(home))) as link:
        return [each.package for each in link.shell().context().package.list_packages(0)]
    return []
