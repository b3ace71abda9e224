"""`binderlite explore`."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from processes.framework.text import InputError
from processes.host.explore.files import keep, replay
from processes.host.explore.findings import Exploration, explore
from processes.host.explore.hazards import Kind
from processes.host.explore.report import render
from processes.shell.errors import UsageError
from processes.shell.options import Options, exactly, unknown
from processes.shell.pm import NAMING_OPTIONS, install_options
from processes.shell.terminal import Style, printable, wants_colour
from processes.system_server.pm.parsing import parse_package

_USAGE = "explore MANIFEST [--out DIR] [--json] [--ignore KIND|ID] [--package NAME] ..."
_WIDEST, _NARROWEST = 100, 50


def main(args: list[str], home: Path) -> int:
    given = Options(["--json"], ["--out", "--ignore", *NAMING_OPTIONS])
    (path,) = exactly(given.parse(args), 1, _USAGE)
    out, ignore = _out_folder(given), _ignored(given)
    app, notes = parse_package(path, install_options(given))
    for note in notes:
        print(printable(note), file=sys.stderr)
    # A replay is about order, and on a busy machine a slow app must not pass for a hung one.
    os.environ.setdefault("BINDERLITE_TIMEOUT_MULTIPLIER", "20")
    with _progress_line() as show:
        found = replay(explore(app, ignore, show), show)
    if out is not None:
        try:
            keep(found, Path(out))
        except OSError as error:
            raise InputError(
                f"{error.filename or out}: cannot be written: {error.strerror}"
            ) from None
    package = app.application.package
    if "--json" in given:
        print(json.dumps(_as_json(package, found)))
    else:
        width = max(_NARROWEST, min(_WIDEST, shutil.get_terminal_size((_WIDEST, 0)).columns))
        print(render(package, found, out, Style(wants_colour(sys.stdout)), width))
    return 1 if found.findings else 0


def _out_folder(given: Options) -> str | None:
    out = given.get("--out")
    if out == "" or (out and os.path.exists(out) and not os.path.isdir(out)):
        raise UsageError(f'--out needs a folder, not "{out}"')
    return out


def _ignored(given: Options) -> list[str]:
    """An id that matches no finding is no mistake: its finding may have been cured."""
    words = [word for each in given.all("--ignore") for word in each.split(",")]
    kinds = [kind.value for kind in Kind]
    for word in words:
        if not any(word == kind or word.startswith(f"{kind}-") for kind in kinds):
            raise unknown("kind of finding", word, kinds)
    return words


def _as_json(package: str, found: Exploration) -> dict[str, object]:
    return {
        "package": package,
        "ok": not found.findings,
        "findings": found.findings,
        "ignored": found.ignored,
        "searched": [reach._asdict() for reach in found.reaches],
        "notes": found.notes,
    }


@contextmanager
def _progress_line() -> Iterator[Callable[[str], None]]:
    """One line that is rewritten in place and then wiped, in a terminal only."""
    live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    def show(text: str) -> None:
        if live:
            room = shutil.get_terminal_size().columns - 1
            print(f"\r\x1b[K{printable(text)[:room]}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        show("")
