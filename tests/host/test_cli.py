import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from launcher_demo import demo_apps
from processes.host import cli
from processes.host.commands.completion import candidates
from processes.shell.catalog import COMMANDS

BINDERLITE = [sys.executable, "-m", "processes.host"]
ALL_COMMANDS = COMMANDS | cli.HOST_COMMANDS


@pytest.fixture
def binderlite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BINDERLITE_HOME", str(tmp_path / "home"))

    def run(line, status=0):
        done = subprocess.run([*BINDERLITE, *line.split()], capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        assert "\x1b" not in done.stdout
        return done

    return run


def test_a_booted_device_from_boot_to_shutdown(binderlite):
    assert "no device is booted" in binderlite("tasks", 1).stderr
    suggested = re.search(r"binderlite (tap \S+)", binderlite("boot --demo-apps").stdout)[1]
    try:
        assert "already" in binderlite("boot", 1).stderr
        binderlite(f"adb shell {suggested}")
        processes = {each["name"]: each for each in json.loads(binderlite("ps --json").stdout)}
        assert processes[suggested.split()[1]]["ppid"] == processes["zygote"]["pid"]
        assert processes["system_server"]["uid"] == 1000
        refused = binderlite("am start -a android.intent.action.SEND -t text/html", 1)
        assert refused.stdout.startswith("Starting: ")
        assert "\nWhy: " in refused.stderr
        assert binderlite("completion --words tap com.example.n").stdout == "com.example.notes\n"
        assert "no device is booted" in binderlite("tasks --home elsewhere", 1).stderr
    finally:
        binderlite("shutdown")
    assert not any(Path(f"/proc/{each['pid']}/exe").exists() for each in processes.values())


def test_run_reports_in_order_and_its_status_is_the_worst(binderlite):
    binderlite("new cases/notes")
    Path("cases/old.scenario").write_text("boot --api 29\ntap no.such\ngetprop\nexpect output [29]")
    reports = [json.loads(line) for line in binderlite("run --json cases", 1).stdout.splitlines()]
    assert [(each["file"], each["ok"]) for each in reports] == [
        ("cases/notes/notes.scenario", True),
        ("cases/old.scenario", False),
    ]
    steps = [(each["line"], each["status"], len(each["failures"])) for each in reports[1]["steps"]]
    assert steps == [(1, 0, 0), (2, 1, 1), (3, 0, 0)]
    done = binderlite("run --explain missing.scenario cases/notes", 2)
    assert done.stderr == "Error: missing.scenario: no such file\n"
    assert "singleTop" in done.stdout
    assert done.stdout.endswith("1 passed, 1 failed\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_nothing(tmp_path, number):
    (tmp_path / "a.scenario").write_text("tasks")
    (tmp_path / "b.scenario").write_text("rotate\n" * 100_000)
    (scratch := tmp_path / "scratch").mkdir()
    with subprocess.Popen(
        [*BINDERLITE, "run", "--jobs", "2", tmp_path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(scratch)},
    ) as run:
        try:
            assert run.stdout.readline().startswith(b"ok")
            run.send_signal(number)
            assert run.communicate() == (b"", b"")
        finally:
            run.kill()
    assert (run.returncode, list(scratch.iterdir())) == (128 + number, [])


def test_the_demo_shows_three_starts(binderlite):
    output = binderlite("demo").stdout
    assert re.findall(r"^  (\w+) +[\d.]+ ms", output, re.MULTILINE) == ["COLD", "WARM", "HOT"]
    assert "- system_server" in output
    assert "wm_on_create_called" in output


def test_new_overwrites_nothing(binderlite):
    Path("app").mkdir()
    Path("app/mine").touch()
    assert "already exists" in binderlite("new app", 1).stderr
    assert "not a package name" in binderlite("new other --package ../x", 2).stderr
    assert sorted(map(str, Path().rglob("*"))) == ["app", "app/mine"]


def test_version_and_a_misspelt_command(binderlite):
    assert re.fullmatch(r"binderlite \d\S+\n", binderlite("--version").stdout)
    assert binderlite("bot", 2).stderr == "Error: Unknown command: bot; did you mean boot?\n"


def test_help_loads_no_device_code():
    program = "import sys; from processes.host import cli; cli.main(['help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()[-1]
    assert not {"zmq", "psutil", "msgpack", "binderlite"} & set(loaded.split())


def test_every_command_has_help_with_an_example(capsys, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    for name in ALL_COMMANDS:
        assert cli.main([name, "--help"]) == 0
        assert f"example:\n  binderlite {name}" in capsys.readouterr().out


def test_every_device_commands_example_is_understood(device):
    for name, command in COMMANDS.items():
        if name != "install":
            for folder in demo_apps():
                device.run(["install", str(folder)])
            assert device.run(command.example).status != 2, command.example


def test_the_manual_names_every_command():
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text()
    assert [name for name in ALL_COMMANDS if f"`{name}" not in manual] == []


@pytest.mark.parametrize(
    ("typed", "offered", "withheld"),
    [
        ("", "logcat", "--home"),
        ("am ", "force-stop", "lock"),
        ("am task ", "lock", "add"),
        ("am start --", "--activity-clear-top", "--block"),
        ("act --as List ", "finish-affinity", "NAME"),
        ("act start --flags NEW_TASK,", "NEW_TASK,CLEAR_TOP", "CLEAR_TOP"),
        ("input keyevent ", "BACK", "keyevent"),
        ("logcat -b ", "events", "-d"),
        ("boot --api ", "29", "--api"),
    ],
)
def test_completion(tmp_path, typed, offered, withheld):
    *before, last = typed.split(" ")
    found = set(candidates(before, last, tmp_path))
    assert (offered in found, withheld in found) == (True, False)


def test_bash_completes():
    script = f"""
        binderlite() {{ '{sys.executable}' -m processes.host "$@"; }}
        eval "$(binderlite completion bash)"
        COMP_WORDS=(binderlite recents o) COMP_CWORD=2
        _binderlite binderlite
        echo "${{COMPREPLY[@]}}"
    """
    assert subprocess.check_output(["bash", "-c", script], text=True) == "open\n"
