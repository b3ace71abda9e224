"""The `device` fixture, and `*.scenario` files as tests.

pytest loads this into every project's run, so it imports nothing of ours until one of them is used.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from processes.host.device import Device


@pytest.fixture
def device() -> Iterator[Device]:
    """A binderlite device, freshly booted for this test and gone after it."""
    from processes.host.device import Device

    with Device() as booted:
        yield booted


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix != ".scenario":
        return None
    return ScenarioFile.from_parent(parent, path=file_path)


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield ScenarioItem.from_parent(self, name=self.path.stem)


class ScenarioItem(pytest.Item):
    def runtest(self) -> None:
        if (fault := self._fault()) is not None:
            pytest.fail(fault, pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name

    def _fault(self) -> str | None:
        from processes.framework.runtime import DeviceError
        from processes.framework.text import InputError
        from processes.host.device import Device
        from processes.host.scenario.parse import load_scenario
        from processes.host.scenario.report import render
        from processes.host.scenario.runner import run_scenario
        from processes.shell.terminal import Style

        try:
            scenario = load_scenario(str(self.path))
            with Device(api=scenario.api) as booted:
                report = run_scenario(scenario, booted)
        except (InputError, DeviceError) as error:
            return str(error)
        report["file"] = self.location[0]
        return None if report["ok"] else render(report, Style(False))
