import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from processes.host import cli
from tests.trace.support import NOTES, NOTES_FOLDER, check_mermaid, check_perfetto, run, unescape

INSTALL = shlex.join(["install", str(NOTES_FOLDER)])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def binderlite(line, status=0):
    command = [sys.executable, "-m", "processes.host", *shlex.split(line)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.fixture
def in_process(capsys):
    def call(line, home="none"):
        name, *args = shlex.split(line)
        cli._call(cli.HOST_COMMANDS[name].code, args, str(home))
        return capsys.readouterr().out

    return call


def test_the_format_is_the_flags_or_else_the_extensions(device, in_process):
    assert "Launcher.onCreate" in in_process("trace", device.home)  # home's start, at boot
    run(device, INSTALL, f"tap {NOTES}")
    assert in_process("trace", device.home).startswith(f"{NOTES}/.List: START_SUCCESS, COLD in ")
    check_perfetto(in_process("trace --format perfetto", device.home))
    for options in ("a.json", "a.mmd", "a.md", "a.txt", "b.json --format tree"):
        assert in_process(f"trace -o {options}", device.home) == ""
    names = {each["name"] for each in check_perfetto(Path("a.json").read_text())}
    assert {"binder transaction", "bindApplication", "activityResume", "am_proc_start"} <= names
    assert "participant P3 as zygote" in check_mermaid(Path("a.mmd").read_text())
    assert Path("a.md").read_text().startswith("```mermaid\nsequenceDiagram\n")
    assert all("└ " in Path(name).read_text("utf-8") for name in ("a.txt", "b.json"))

    device.shell.logs.clear(["trace"])
    assert "no longer holds" in binderlite(f"trace --home {device.home} -o a.txt", 1).stderr
    assert "└ " in Path("a.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("trace --format mermade", "did you mean mermaid"),
        ("trace out.json", "Unexpected argument: out.json"),
        ("trace -o", "Argument expected"),
        ("trace -o ''", "its name is empty"),
        ("trace -o .", "it is a folder"),
        ("run --trace no/such.json a.scenario", "there is no folder no"),
        ("run --trace a.scenario b.scenario", "that is a scenario's name"),
        ("run --trace-format tree a.scenario", "goes with --trace"),
        ("run --json --trace - a.scenario", "standard output"),
    ],
)
def test_wrong_usage_is_refused_before_anything_runs(in_process, line, message):
    with pytest.raises(cli.UsageError, match=message):
        in_process(line)
    assert not list(Path().iterdir())


def test_with_no_device_there_is_no_trace():
    assert "no device is booted" in binderlite("trace", 1).stderr


def test_run_traces_every_step_of_every_scenario_even_a_failed_one():
    Path("a.scenario").write_text(f"{INSTALL}\ntap {NOTES}\ninput keyevent HOME\n")
    Path("b.scenario").write_text(f"boot --api 29\n{INSTALL}\ntap {NOTES}\nexpect resumed Editor\n")
    done = binderlite("run --json --trace out.json a.scenario b.scenario", 1)
    assert [set(json.loads(line)) for line in done.stdout.splitlines()] == [
        {"file", "ok", "steps"}
    ] * 2
    events = check_perfetto(Path("out.json").read_text())
    assert [each["name"] for each in events if each.get("cat") == "step"] == [
        *(INSTALL, f"tap {NOTES}", "input keyevent HOME"),
        *(INSTALL, f"tap {NOTES}"),
    ]
    labels = {e["pid"]: e["args"]["labels"] for e in events if e["name"] == "process_labels"}
    forks = [labels[each["pid"]] for each in events if (each["ph"], each["name"]) == ("X", "fork")]
    assert forks == ["a.scenario", "b.scenario"]


def test_a_scenario_that_starts_nothing_has_its_steps_as_they_were_typed():
    line = "settings put global key 'a;b #1 <b>%%'"
    Path("a.scenario").write_text(line)
    binderlite("run --trace out --trace-format mermaid a.scenario")
    assert any(line in unescape(each) for each in check_mermaid(Path("out").read_text()))


def test_an_earlier_trace_stays_if_no_scenario_could_be_run():
    Path("out.json").write_text("earlier")
    binderlite("run --trace out.json missing.scenario", 2)
    assert Path("out.json").read_text() == "earlier"
