"""Time the `binderlite` command from outside, as a whole process."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from time import monotonic_ns

from processes.framework.runtime import DeviceError
from processes.host import fleet
from processes.host.bench.launches import plain_app
from processes.host.bench.rig import NotMeasured, uninterrupted

FURTHER_SCENARIOS = 8

_SCENARIO = """install {}
tap com.example.plain
act start -n com.example.plain/.Page
expect tasks [Main:STOPPED Page:RESUMED]
input keyevent BACK
expect resumed Main
"""


def time_boot(folder: Path) -> float:
    home = folder / "home"
    # This device is not tied to us, so nothing may come between its boot and its shutdown.
    with uninterrupted():
        try:
            return _time_command("boot", "--home", str(home))
        finally:
            with suppress(DeviceError):
                fleet.find(home).shutdown()
            shutil.rmtree(home, ignore_errors=True)


def time_further_scenario(folder: Path) -> float:
    """What a run of several scenarios takes beyond a run of one, for each."""
    scenario = folder / "plain.scenario"
    scenario.write_text(_SCENARIO.format(shlex.quote(plain_app(folder))))
    alone = _time_command("run", str(scenario))
    several = _time_command("run", *[str(scenario)] * (1 + FURTHER_SCENARIOS))
    return (several - alone) / FURTHER_SCENARIOS


def _time_command(*words: str) -> float:
    script = os.path.join(os.path.dirname(sys.executable), "binderlite")
    program = [script] if os.access(script, os.X_OK) else [sys.executable, "-m", "processes.host"]
    with uninterrupted():
        start = monotonic_ns()
        done = subprocess.run(
            [*program, *words], capture_output=True, text=True, start_new_session=True, check=False
        )
        taken = monotonic_ns() - start
    if done.returncode:
        raise NotMeasured(f"`binderlite {words[0]}` failed: {(done.stderr or done.stdout).strip()}")
    return taken / 1e6
