import pytest

from processes.host.memory import MemoryDevice
from processes.host.scenario.parse import parse_scenario
from processes.host.scenario.report import render
from processes.host.scenario.runner import run_scenario
from processes.host.soak.dice import manifest
from processes.shell.terminal import Style
from tests.rules.worlds import install


@pytest.fixture
def play(tmp_path):
    """Run a scenario in memory on the app `a.red`, whose activities are the keywords.

    In the script, `@X` is short for `-n a.red/.X`. A second app, `a.blue`, has Sky and Sea.
    """

    def run(script, api=34, blue=None, **activities):
        device = MemoryDevice(api)
        manifests = {
            "a.red": manifest("a.red", **activities),
            "a.blue": manifest("a.blue", **(blue or {"Sky": "", "Sea": ""})),
        }
        install(device, manifests, tmp_path)
        scenario = parse_scenario(script.replace("@", "-n a.red/."), str(tmp_path / "test"))
        report = run_scenario(scenario, device)
        assert report["ok"], render(report, Style(False), explain=True)
        device.why = " ".join(report["steps"][-1]["why"])
        return device

    return run
