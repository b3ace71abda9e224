"""`binderlite trace`."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from binderlite import DeadObjectException
from processes.host import fleet
from processes.host.device import Link
from processes.host.trace.capture import last_launch_trace
from processes.host.trace.output import choose_output
from processes.shell.errors import CommandError
from processes.shell.options import Options, exactly

_USAGE = "trace [--format perfetto|mermaid|tree] [-o FILE]"


def main(args: list[str], home: Path) -> int:
    given = Options(valued=["--format", "-o"])
    exactly(given.parse(args), 0, _USAGE)
    output = choose_output(given.get("-o"), given.get("--format"))
    with closing(Link(fleet.find(home))) as link:
        try:
            trace = last_launch_trace(link.shell())
        except DeadObjectException:
            raise CommandError("system_server has died, and its last start with it") from None
    if trace is None:
        raise CommandError("Nothing has been started yet; try `tap PKG` first")
    if not trace.spans:
        raise CommandError("The trace buffer no longer holds the last start; start it again")
    output.write([trace])
    return 0
