"""`binderlite boot` and `binderlite shutdown`."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from processes.host import fleet
from processes.shell.options import Options, exactly, parse_api


def boot(args: list[str], home: Path) -> int:
    given = Options(["--demo-apps"], ["--api"])
    exactly(given.parse(args), 0, "binderlite boot [--api 34|29] [--demo-apps]")
    api = parse_api(given.get("--api"))
    booted = fleet.boot(home, api=api, tied=False, fork=True)
    try:
        packages = _install_demo_apps(home) if "--demo-apps" in given else []
    except BaseException:
        booted.shutdown()
        raise
    print(f"Booted with API {api} in {home}")
    if packages:
        _say_what_next(packages[0], home)
    return 0


def shutdown(args: list[str], home: Path) -> int:
    exactly(args, 0, "binderlite shutdown")
    fleet.find(home).shutdown()
    return 0


def _install_demo_apps(home: Path) -> list[str]:
    from processes.host.commands.demo import install_demo_apps
    from processes.host.device import Device

    with Device.connect(home) as device:
        return install_demo_apps(device)


def _say_what_next(package: str, home: Path) -> None:
    import shlex
    import shutil

    from processes.framework.runtime import default_home
    from processes.shell.terminal import columns

    ours = os.path.join(os.path.dirname(sys.executable), "binderlite")
    program = "binderlite"
    if os.path.exists(ours) and os.path.realpath(shutil.which(program) or "") != os.path.realpath(
        ours
    ):
        program = min(ours, os.path.join(".", os.path.relpath(ours)), key=len)
    prefix = shlex.join([program] if home == default_home(None) else [program, "--home", str(home)])
    steps = {
        f"tap {package}": "start a demo app from its icon",
        "why": "how its task was chosen",
        "ps": "the process tree",
        "logcat -d -b events": "the event log",
        "help": "every command",
        "shutdown": "stop the device",
    }
    rows = [["", f"{prefix} {command}", f"# {note}"] for command, note in steps.items()]
    print("\nTry next:", *columns(rows), sep="\n")
