"""The soak's command line. A long run is many seeds, so that one that fails is short to read."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from processes.framework import linux, runtime
from processes.host.soak.invariants import Broken, require
from processes.host.soak.plan import Size, make_plan
from processes.host.soak.trial import Trial

_STEPS_PER_SEED = 500
_MULTIPLIER = "0.2"  # so that a hang costs two seconds, and not ten
_OPTIONS = {
    "seed": (1, f"the first seed; each has a device of its own for {_STEPS_PER_SEED} steps"),
    "steps": (10_000, "commands in all"),
    "kills": (1000, "SIGKILLs"),
    "stops": (400, "SIGSTOPs that last up to 0.2 s"),
    "hangs": (100, "SIGSTOPs that last until every client has had its answers"),
    "clients": (3, "processes that send commands at once"),
}


def main(arguments: list[str]) -> int:
    first_seed, total = _parse(arguments)
    os.environ.setdefault("BINDERLITE_TIMEOUT_MULTIPLIER", _MULTIPLIER)
    tally: Counter[str] = Counter()
    began = time.monotonic()
    try:
        for seed, size in enumerate(_shares(total), first_seed):
            if not run_seed(seed, size, tally):
                return 1
            print(f"seed {seed} passed: {tally['steps']} steps so far", flush=True)
    except runtime.DeviceError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    print(f"Passed in {time.monotonic() - began:.0f} s:")
    for what, count in sorted(tally.items()):
        print(f"{count:8} {what}")
    return 0


def run_seed(seed: int, size: Size, tally: Counter[str]) -> bool:
    """A seed that fails prints its scenario, and keeps it with its manifests and log."""
    folder = Path(tempfile.mkdtemp(prefix=f"soak-{seed}-"))
    keep = False
    try:
        trial = Trial(make_plan(seed, size), folder, tally)
        descriptors = len(linux.open_descriptors())
        trial.run()
        left = len(linux.open_descriptors()) - descriptors
        require(left <= 0, "a closed Device holds no descriptor", left)
    except Broken as error:
        keep = True
        scenario = "".join(f"{line}\n" for line in trial.scenario)
        (folder / "soak.scenario").write_text(scenario)
        options = " ".join(f"--{name} {value}" for name, value in size._asdict().items())
        print(f"{scenario}# Seed {seed} failed: {error}")
        print(f"# This scenario, its manifests and the log are in {folder}")
        print(f"# Again: scripts/soak.sh --seed {seed} {options}", flush=True)
    finally:
        if not keep:
            shutil.rmtree(folder)
    return not keep


def _parse(arguments: list[str]) -> tuple[int, Size]:
    parser = argparse.ArgumentParser(
        "scripts/soak.sh",
        description="Run random commands from several clients on throw-away devices, while "
        "killing and stopping their processes.",
    )
    for name, (default, meaning) in _OPTIONS.items():
        parser.add_argument(f"--{name}", type=int, metavar="N", help=f"{meaning} ({default})")
    given = {name: n for name, n in vars(parser.parse_args(arguments)).items() if n is not None}
    for name, number in given.items():
        if number < (least := int(name in ("steps", "clients"))):
            parser.error(f"--{name} must be at least {least}, not {number}")
    values = {name: default for name, (default, _) in _OPTIONS.items()}
    for name in ("kills", "stops", "hangs"):  # unless they are given, in step with the steps
        values[name] = values[name] * given.get("steps", values["steps"]) // values["steps"]
    values |= given
    return values.pop("seed"), Size(**values)


def _shares(total: Size) -> list[Size]:
    seeds = -(-total.steps // _STEPS_PER_SEED)

    def share(count: int, index: int) -> int:
        return (count + index) // seeds

    return [
        Size._make([*(share(count, index) for count in total[:-1]), total.clients])
        for index in range(seeds)
    ]
