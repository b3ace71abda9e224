"""`binderlite demo`: a demo app starts cold, warm and hot, on a throw-away device."""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import median

from launcher_demo import demo_apps
from processes.framework.intent import Intent
from processes.host.device import Device
from processes.shell.errors import CommandError
from processes.shell.options import exactly
from processes.shell.terminal import Style, columns, wants_colour

_BAR_WIDTH = 30
_ROUNDS = 5
# For each launch state: the command that makes the next tap one, and what it means.
_STARTS = {
    "COLD": ("am force-stop {}", "no process: the zygote forks one"),
    "WARM": ("act finish", "the process lives, the activity is made anew"),
    "HOT": ("input keyevent HOME", "the activity lives, and comes to the front"),
}


def main(args: list[str], home: Path) -> int:
    exactly(args, 0, "binderlite demo")
    style = Style(wants_colour(sys.stdout))

    def show(title: str, *lines: str) -> None:
        print(
            "", style(title, "bold"), *(f"  {style(line)}" for line in lines), sep="\n", flush=True
        )

    print("Booting a throw-away Android 14 device...", flush=True)
    with Device() as device:
        package = install_demo_apps(device)[0]
        _must(device, "logcat -c -b all")
        times = {"COLD": [_tap(device, package, "COLD")], "WARM": [], "HOT": []}
        events = _must(device, "logcat -d -b events").splitlines()[1:]
        why = _must(device, "why").splitlines()
        for state in [*_STARTS][1:] + [*_STARTS] * (_ROUNDS - 1):
            _must(device, _STARTS[state][0].format(package))
            times[state].append(_tap(device, package, state))
        print("", style("The processes", "bold"), sep="\n")
        device.shell.stream("ps", sys.stdout, sys.stderr, styled=style.enabled)
    show(
        f"The launcher starts {package}: request to first frame, median of {_ROUNDS}",
        *_chart(times, style),
    )
    show("The first cold start's event log, each line from the process that did the thing", *events)
    show("Why it went so", *why)
    print("\nThe device is shut down. `binderlite boot --demo-apps` starts one to keep.")
    return 0


def install_demo_apps(device: Device) -> list[str]:
    """Returns their packages."""
    folders = [str(folder) for folder in demo_apps()]
    for folder in folders:
        _must(device, ["install", folder])
    icon = Intent(Intent.ACTION_MAIN, categories=[Intent.CATEGORY_LAUNCHER])
    icons = device.shell.context().package.query_intent_activities(icon, 0, 0)
    apps = [each.activity.application for each in icons]
    return sorted({app.package for app in apps if app.code_path in folders})


def _must(device: Device, command: str | list[str]) -> str:
    step = device.run(command)
    if step.status:
        raise CommandError(step.output.removeprefix("Error: ").strip())
    return step.output


def _tap(device: Device, package: str, state: str) -> float:
    """Milliseconds to the first frame."""
    _must(device, ["tap", package])
    launch = device.shell.context().device.last_launch()
    if launch is None or not launch.drawn_ns or launch.launch_state != state:
        crash = _must(device, "logcat -d -b crash")
        raise CommandError(f"{package} did not start {state}\n{crash}".strip())
    return (launch.drawn_ns - launch.start_ns) / 1e6


def _chart(times: dict[str, list[float]], style: Style) -> list[str]:
    medians = {state: median(samples) for state, samples in times.items()}
    scale = _BAR_WIDTH / max(medians.values())
    block = "█" if style.enabled else "#"
    rows = [
        [state, f"{time:.1f} ms", block * max(1, round(time * scale)), _STARTS[state][1]]
        for state, time in medians.items()
    ]
    return columns(rows, frozenset({1}))
