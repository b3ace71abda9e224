"""Bring an app into a launch state, tap its icon, and check that the start was of that state."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from time import monotonic_ns
from typing import NamedTuple

import psutil

from processes.framework.zygote_protocol import USAP_POOL_EVENT
from processes.host.bench.phases import split_launch
from processes.host.bench.results import Sample
from processes.host.bench.rig import NotMeasured, Rig, must
from processes.host.device import Device

ACTIVITIES_EACH = 10

_MANIFEST = """<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="{}">
  <application>
    <activity android:name=".Main" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
      </intent-filter>
    </activity>
    <activity android:name=".Page"/>
  </application>
</manifest>
"""
_MOST_FINISHES = 50


class Launch(NamedTuple):
    pid: int
    display_ms: float
    settled_ms: float  # as the caller of Device.run saw it
    phases: dict[str, float]
    pooled: bool

    def sample(self, row: str) -> Sample:
        return Sample(row, self.display_ms, self.phases)

    def memory(self, row: str) -> Sample:
        try:
            return Sample(row, psutil.Process(self.pid).memory_full_info().uss / 1024)
        except psutil.Error as error:
            raise NotMeasured(f"cannot read the app's memory: {error}") from None


def plain_app(folder: Path, package: str = "com.example.plain") -> str:
    """The manifest of an app whose activities have no Python behind them."""
    path = folder / f"{package}.xml"
    path.write_text(_MANIFEST.format(package))
    return str(path)


class App:
    """One app on one device. `install` holds the arguments of the command of that name."""

    def __init__(self, device: Device, install: Sequence[str]) -> None:
        self.device = device
        context = device.shell.context()
        self._service = context.device
        before = {each.package for each in context.package.list_packages(0)}
        step = must(device, "install", *install)
        self._home_pid = step.tasks[0]["activities"][0]["pid"] or 0
        (self.package,) = {each.package for each in context.package.list_packages(0)} - before

    def cold(self) -> Launch:
        must(self.device, "am", "force-stop", self.package)
        return self.tap("COLD")

    def cold_pooled(self) -> Launch:
        self.device.fleet.wait_until_pool_full()
        launch = self.cold()
        self.device.fleet.wait_until_pool_full()  # the refill must not run into the next sample
        if not launch.pooled:
            raise NotMeasured("a start that was to come from the pool was forked by the zygote")
        return launch

    def warm(self) -> Launch:
        """The app must be in front."""
        for _ in range(_MOST_FINISHES):
            if must(self.device, "act", "finish").tasks[0]["home"]:
                break
        return self.tap("WARM")

    def hot(self) -> Launch:
        must(self.device, "input", "keyevent", "HOME")
        return self.tap("HOT")

    def tap(self, state: str) -> Launch:
        logs = self.device.shell.logs
        cursor, began = logs.cursor(), monotonic_ns()
        must(self.device, "tap", self.package)
        settled_ms = (monotonic_ns() - began) / 1e6
        launch = self._service.last_launch()
        if launch is None or launch.start_ns < began or not launch.drawn_ns:
            crash = "".join(f"\n{each.message}" for each in logs.read(["crash"], cursor))
            raise NotMeasured(f"{self.package} drew no frame after the tap on its icon{crash}")
        if launch.launch_state != state:
            raise NotMeasured(
                f"a start of {self.package} that was to be {state} was {launch.launch_state}"
            )
        records = logs.read(["trace", "events"], cursor)
        pooled = any(each.tag == USAP_POOL_EVENT for each in records)
        phases = split_launch(launch, records, self._home_pid)
        display_ms = (launch.drawn_ns - launch.start_ns) / 1e6
        return Launch(launch.pid, display_ms, settled_ms, phases, pooled)


class Crowd:
    """A device full of live apps. Each sample brings up the one that is furthest back."""

    def __init__(self, rig: Rig, size: int) -> None:
        self._device = rig.device(max_cached_processes="1000")
        self._size = size
        apps = [self._open(plain_app(rig.folder, f"com.example.app{at}")) for at in range(size)]
        self._apps = cycle(apps)

    def _open(self, manifest: str) -> App:
        app = App(self._device, [manifest])
        app.tap("COLD")
        for _ in range(ACTIVITIES_EACH - 1):
            must(self._device, "act", "start", "-n", f"{app.package}/.Page")
        app.hot()
        return app

    def hot(self) -> Launch:
        launch = next(self._apps).hot()
        tasks = [task for task in self._device.shell.settle().tasks if not task["home"]]
        live = [sum(bool(each["pid"]) for each in task["activities"]) for task in tasks]
        if live != [ACTIVITIES_EACH] * self._size:
            raise NotMeasured(f"not all of the {self._size} apps kept their activities alive")
        return launch
