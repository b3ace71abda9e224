"""`binderlite help`."""

from __future__ import annotations

from pathlib import Path

from processes.host.cli import HOST_COMMANDS
from processes.shell.catalog import COMMANDS, describe, summarise
from processes.shell.options import unknown

_OVERVIEW = """\
binderlite runs Android 14's activity launch path on real processes.

usage: binderlite [--home DIR] COMMAND [ARGUMENT...]
       binderlite --version

Commands:
{host}

Device commands, for a booted device, a scenario file or Device.run:
{device}

example:
  binderlite new notes && binderlite run --explain notes

`binderlite help COMMAND` gives a command's forms and an example.
The device lives in --home DIR, else $BINDERLITE_HOME, else ~/.local/state/binderlite.
Exit status: 0 done, 1 refused or an expectation failed, 2 wrong usage or unreadable input."""


def main(args: list[str], home: Path) -> int:
    known = COMMANDS | HOST_COMMANDS
    if not args:
        device = {name: each for name, each in COMMANDS.items() if name not in HOST_COMMANDS}
        print(_OVERVIEW.format(host=summarise(HOST_COMMANDS), device=summarise(device)))
    elif args[0] in known:
        print(describe(args[0], known[args[0]], "binderlite "))
    else:
        raise unknown("command", args[0], known)
    return 0
