"""`binderlite demo`: three starts of a demo app, on a throw-away device."""

from __future__ import annotations

import sys
from pathlib import Path

from launcher_demo import demo_apps
from processes.framework.intent import Intent
from processes.host.device import Device
from processes.shell.errors import CommandError
from processes.shell.options import exactly
from processes.shell.terminal import Style, columns, wants_colour

_BAR_WIDTH = 30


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
        starts = [_tap(device, package, "no process: the zygote forks one")]
        events = _must(device, "logcat -d -b events -v threadtime").splitlines()[1:]
        why = _must(device, "why").splitlines()
        _must(device, "act finish")
        starts.append(_tap(device, package, "the process lives, the activity is made anew"))
        _must(device, "input keyevent HOME")
        starts.append(_tap(device, package, "the activity lives, and comes to the front"))
        print("", style("The processes", "bold"), sep="\n")
        device.shell.stream("ps", sys.stdout, sys.stderr, styled=style.enabled)
    show(
        f"The launcher starts {package}: from the request to the first frame",
        *_chart(starts, style),
    )
    show("The cold start's event log, each line from the process that did the thing", *events)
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


def _tap(device: Device, package: str, note: str) -> tuple[str, float, str]:
    _must(device, ["tap", package])
    launch = device.shell.context().device.last_launch()
    if launch is None or not launch.drawn_ns:
        raise CommandError(f"{package} drew no frame:\n{_must(device, 'logcat -d -b crash')}")
    return launch.launch_state, (launch.drawn_ns - launch.start_ns) / 1e6, note


def _chart(starts: list[tuple[str, float, str]], style: Style) -> list[str]:
    longest = max(time for _, time, _ in starts)
    block = "█" if style.enabled else "#"
    rows = [
        [state, f"{time:.1f} ms", block * max(1, round(_BAR_WIDTH * time / longest)), note]
        for state, time, note in starts
    ]
    return columns(rows, frozenset({1}))
