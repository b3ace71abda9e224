"""`--endurance N`: what a device holds as it launches N times, and what it burns when idle."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import psutil

from processes.framework.log_writer import CAPACITY
from processes.host.bench.launches import App, plain_app
from processes.host.bench.progress import Progress
from processes.host.bench.report import table
from processes.host.bench.results import describe_machine
from processes.host.bench.rig import Rig
from processes.host.device import Device
from processes.shell.terminal import Style

_CHECKPOINTS = 8
_IDLE_SECONDS = 2


def measure(install: Sequence[str] | None, launches: int, progress: Progress) -> dict[str, Any]:
    """Cold, warm and hot starts take turns."""
    with Rig() as rig:
        device = rig.device()
        lasting = {each.name: each.pid for each in device.fleet.processes()}
        app = App(device, install or [plain_app(rig.folder)])
        starts = app.cold, app.warm, app.hot
        due = {launches * at // _CHECKPOINTS for at in range(1, _CHECKPOINTS + 1)}
        checkpoints = []
        for done in range(1, launches + 1):
            starts[(done - 1) % len(starts)]()
            progress.show(done / launches, "launching")
            if done in due:
                checkpoints.append({"launches": done, **_holdings(device, lasting)})
        progress.show(1, "idle")
        idle = {"seconds": _IDLE_SECONDS, "cpuMs": _idle_cpu_ms(device)}
        return {"context": describe_machine(rig.device_core), "held": checkpoints, "idle": idle}


def _holdings(device: Device, lasting: dict[str, int]) -> dict[str, Any]:
    processes = {name: psutil.Process(pid) for name, pid in lasting.items()}
    files = [path.lstat() for path in device.fleet.socket_dir.iterdir()]
    return {
        "rssKb": {name: each.memory_info().rss // 1024 for name, each in processes.items()},
        "descriptors": sum(each.num_fds() for each in processes.values()),
        "threads": sum(each.num_threads() for each in processes.values()),
        "files": len(files),
        "logsKb": sum(each.st_blocks for each in files) // 2,
    }


def _idle_cpu_ms(device: Device) -> float:
    # Linux names another process's CPU clock so; /proc counts only in hundredths of a second.
    clocks = [~each.pid << 3 | 2 for each in device.fleet.processes()]
    before = sum(map(time.clock_gettime_ns, clocks))
    time.sleep(_IDLE_SECONDS)  # This is the measurement.
    return (sum(map(time.clock_gettime_ns, clocks)) - before) / 1e6


def render(found: dict[str, Any], style: Style) -> str:
    names = [name.rpartition(".")[2] for name in found["held"][0]["rssKb"]]
    rows = [["launches", *names, "descriptors", "threads", "files", "logs"]]
    for each in found["held"]:
        counts = (each[key] for key in ("descriptors", "threads", "files", "logsKb"))
        rows.append(list(map(str, (each["launches"], *each["rssKb"].values(), *counts))))
    title = "What the lasting processes hold (resident memory and logs in kB)"
    idle = found["idle"]
    return "\n".join(
        [
            *table(title, rows, range(len(rows[0])), style),
            "",
            f"The logs are rings of {sum(CAPACITY.values()) // 1024} kB in all.",
            f"Left idle for {idle['seconds']} s, the fleet used {idle['cpuMs']:.3f} ms of CPU.",
        ]
    )
