"""`binderlite bench` on real processes. Shapes and states are checked, never times."""

import ast
import json
import os
import pty
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

from processes.host import Device
from processes.host.bench import suite
from processes.host.bench.launches import App, plain_app
from processes.host.bench.rig import NotMeasured

BENCH = [sys.executable, "-m", "processes.host", "bench"]
LAUNCHES = ["cold", "warm", "hot", "cold-pooled", "cold-no-zygote", "hot-4-apps", "hot-40-apps"]
TIMES = ["floor-fork", "floor-spawn", "boot", "further-scenario", "tap-cold", "tap-hot"]


def bench(*args):
    return subprocess.run([*BENCH, *map(str, args)], capture_output=True, text=True, check=False)


def app_folder(folder, body, attributes=""):
    manifest = Path(plain_app(folder, "com.mine")).rename(folder / "AndroidManifest.xml")
    manifest.write_text(manifest.read_text().replace('".Main"', f'".Main" {attributes}'))
    (folder / "main.py").write_text(
        "from processes.app import Activity\n"
        "class Main(Activity):\n"
        "    def on_create(self, state):\n"
        "        super().on_create(state)\n"
        f"        {body}\n"
    )
    return folder


@pytest.mark.timeout(300)
def test_the_json_has_every_row(tmp_path):
    done = bench("--json", "--runs", 1, "--plot", tmp_path / "plot.svg")
    assert (done.returncode, done.stderr) == (0, "")
    document = json.loads(done.stdout)
    peers = [peer for peer, module in suite.PEERS.items() if find_spec(module)]
    assert {each["name"]: list(each["metrics"]) for each in document["benchmarks"]} == {
        **{name: ["timeToInitialDisplayMs"] for name in LAUNCHES},
        **{name: ["timeMs"] for name in TIMES},
        **{name: ["ussKb"] for name in ("app-memory", "app-memory-no-zygote")},
        **{f"ipc-{name}": ["roundTripUs"] for name in ("binder", "pyzmq", *peers)},
    }
    for each in document["benchmarks"]:
        (metric,) = each["metrics"].values()
        assert metric["runs"] == [metric["minimum"]] == [metric["median"]] == [metric["maximum"]]
    assert len(document["ratios"]) == 12
    assert "hot-40-apps" in (tmp_path / "plot.svg").read_text()


def test_an_app_that_cannot_start_hot_loses_that_row_only(tmp_path):
    done = bench("--json", "--runs", 2, app_folder(tmp_path, "pass", 'android:noHistory="true"'))
    document = json.loads(done.stdout)
    rows = {each["name"]: each["metrics"] for each in document["benchmarks"]}
    assert "hot" not in rows
    assert "was to be HOT was WARM" in document["context"]["notes"][0]
    assert len(rows["warm"]["appTimeMs"]["runs"]) == 2
    assert rows["cold"]["appTimeMs"]["minimum"] > 0


def test_an_app_that_crashes_is_refused_with_its_exception(tmp_path):
    done = bench(app_folder(tmp_path, "raise KeyError('no such note')"))
    assert (done.returncode, done.stdout) == (1, "")
    assert "com.mine drew no frame" in done.stderr
    assert "no such note" in done.stderr


def test_a_sample_of_another_state_is_never_counted(tmp_path):
    with Device() as device:
        app = App(device, [plain_app(tmp_path)])
        with pytest.raises(NotMeasured, match="was to be HOT was COLD"):
            app.hot()
        assert not app.cold().pooled


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--runs", "0"], "--runs must be from 1"),
        (["--jsno"], "did you mean --json"),
        (["--plot", "out.gif"], ".svg or .png"),
        (["--plot", "no/such/out.svg"], "there is no folder no/such"),
        (["--compare", "absent.json"], "absent.json"),
        (["--package", "com.mine"], "needs the PATH"),
        (["--endurance", "5", "--runs", "2"], "does not go with"),
        (["absent-app"], "absent-app"),
    ],
)
def test_bad_input_is_refused(args, message):
    done = bench(*args)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_endurance_holds_its_descriptors_and_files():
    held = json.loads(bench("--endurance", 48, "--json").stdout)["held"]
    assert [each["launches"] for each in held] == list(range(6, 49, 6))
    assert held[-1]["files"] == held[0]["files"]
    assert held[-1]["descriptors"] - held[0]["descriptors"] < 14  # the apps that came and went


def test_ctrl_c_leaves_nothing_behind(tmp_path):
    terminal, theirs = pty.openpty()
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch, open(terminal, "rb", 0) as screen:
        command = [*BENCH, "--runs", "100000", app_folder(tmp_path, "pass")]
        environment = {**os.environ, "TMPDIR": scratch, "TERM": "xterm"}
        with subprocess.Popen(command, stderr=theirs, env=environment) as process:
            os.close(theirs)
            shown = b""
            while b"round 1 of" not in shown:
                shown += screen.read(4096)
            process.send_signal(signal.SIGINT)
            with suppress(OSError):  # the terminal's way to say that all writers have gone
                while True:
                    shown += screen.read(4096)
        assert process.returncode == 130
        assert b"Traceback" not in shown
        assert os.listdir(scratch) == []


def test_the_floors_import_nothing_of_ours():
    tree = ast.parse(Path(suite.__file__).with_name("workers").joinpath("floors.py").read_text())
    names = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    names |= {node.names[0].name for node in ast.walk(tree) if isinstance(node, ast.Import)}
    assert names - sys.stdlib_module_names == {"zmq", "msgpack"}
