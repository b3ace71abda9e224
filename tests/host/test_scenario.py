import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.framework.text import InputError
from processes.host.scenario.parse import MAX_FILE, load_scenario, parse_scenario
from processes.host.scenario.report import render
from processes.host.scenario.runner import exit_status, run_scenario
from processes.shell.step import Step
from processes.shell.terminal import Style


def task(*activities, home=False):
    states = [each.split(":") for each in activities]
    listed = [{"component": f"p/.{name}", "state": state, "pid": 1} for name, state in states]
    return {"id": 1, "home": home, "affinity": "p", "activities": listed}


class Replay:
    """A device on which every command is a start of B from A."""

    def __init__(self, status=0):
        self.status = status

    def run(self, words):
        events = ["A.onUserLeaveHint", "A.onPause", "B.onCreate", "B.onResume", "A.onStop"]
        calls = [{"activity": f"p/.{each[0]}", "callback": each[2:], "pid": 1} for each in events]
        tasks = [
            task("A:STOPPED", "B:RESUMED"),
            task("Home:STOPPED", home=True),
            task("O$C:STOPPED"),
        ]
        return Step(self.status, "two words caf\xe9\n", calls, tasks, ["B went on top of A."])


def report_of(*expectations, status=0):
    text = "rotate\n" + "".join(f"expect {each}\n" for each in expectations)
    return run_scenario(parse_scenario(text, "f.scenario"), Replay(status))


@pytest.mark.parametrize(
    ("expectation", "holds"),
    [
        ("tasks [A B] [C]", True),
        ("tasks [ A:STOPPED p/p.B:RESUMED ][C]", True),
        ("tasks [A B]", False),
        ("tasks [A:PAUSED B] [C]", False),
        ("tasks [q/.A B] [C]", False),
        ("tasks", False),
        ("resumed B", True),
        ("resumed A", False),
        ("calls A onPause onStop", True),
        ("calls A onUserLeaveHint onPause onStop", True),
        ("calls A onPause", False),
        ("calls C", True),
        ("order A.onPause A.onStop", True),
        ("order B.onCreate A.onPause", False),
        ("order A.onPause A.onPause", False),
        ("output two words", True),
        ("output cafe\u0301", True),
        ("output three", False),
        ("error two", False),
    ],
)
def test_expectations(expectation, holds):
    assert report_of(expectation)["ok"] is holds


def test_a_command_must_succeed_unless_an_error_is_expected():
    assert exit_status(report_of(status=1)) == 1
    assert exit_status(report_of(status=2)) == 2
    assert exit_status(report_of("error two", status=2)) == 0
    assert exit_status(report_of("error three", status=2)) == 1


def test_a_failure_shows_the_stacks_side_by_side_and_the_why():
    assert render(report_of("tasks [A] [D]"), Style(False)).splitlines() == [
        "FAIL  f.scenario",
        "",
        "   1  rotate",
        "      f.scenario:2: expect tasks does not hold",
        "      expected [A] [D]",
        "      saw      [A:STOPPED B:RESUMED] [C:STOPPED]",
        "",
        "                  expected  actual",
        "      front task  -         B:RESUMED  <- not expected",
        "                  A         A:STOPPED",
        "",
        "      behind it   D         C:STOPPED  <- differs",
        "",
        "      why      B went on top of A.",
    ]


def test_a_pass_is_one_line_unless_explained():
    assert render(report_of(), Style(False)) == "ok    f.scenario"
    assert "B: onCreate onResume" in render(report_of(), Style(False), explain=True)


def test_a_terminal_never_obeys_the_users_text():
    assert "\x1b" not in render(report_of("output \x1b[2J"), Style(False))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "f: no command"),
        ("expect resumed A", "f:1: expect speaks of the command above"),
        ("rotate\n\nexpect task [A]", "f:3: Unknown expectation: task; did you mean tasks?"),
        ("rotate\nexpext tasks", "f:2: Unknown command: expext; did you mean expect?"),
        ("rotate\nexpect tasks A B", "f:2: Write each task in brackets"),
        ("rotate\nexpect tasks [A:STOPED]", "f:2: Unknown state: STOPED; did you mean STOPPED?"),
        (
            "rotate\nexpect calls A on_pause",
            "f:2: Unknown callback: on_pause; did you mean onPause?",
        ),
        ("rotate\nexpect order onPause", "f:2: Write each event as NAME.callback"),
        ("rotate\nboot", "f:2: boot can only be"),
        ("boot --api 30", "f:1: --api must be 34 or 29, not 30"),
        ("tap 'p", "f:1: No closing '"),
    ],
)
def test_a_mistake_names_its_line(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_scenario(text, "f")


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("utf-8-sig", "café"),
        ("utf-16", "café"),
        ("utf-16-le", "café"),
        ("latin-1", "café"),
        ("cp1252", "5€"),
        ("gbk", "你好世界"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, word):
    file = tmp_path / "f.scenario"
    text = f"boot --api 29\r\n\t adb shell settings put global k {word} \r\n  expect output {word}"
    file.write_bytes(text.encode(encoding))
    scenario = load_scenario(str(file))
    assert (scenario.api, scenario.lines[1].number) == (29, 2)
    assert scenario.lines[1].text == f"settings put global k '{word}'"
    assert scenario.lines[1].expectations[0].words == [word]


def test_a_file_past_the_limit_is_refused(tmp_path):
    file = tmp_path / "f.scenario"
    file.write_bytes(b"#" * (MAX_FILE + 1))
    with pytest.raises(InputError, match="limit of 4 MiB"):
        load_scenario(str(file))


PIECES = ["\nexpect tasks", "\nexpect calls", "\nexpect order", "\nexpect", "\nboot", "\nadb shell"]
PIECES += ["[", "]", "[A]", "A.onPause", "p/", ":", "'", '"', "#", "\\", "--api", "onStop"]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=8))
def test_any_text_runs_or_is_refused_with_its_line(pieces):
    try:
        scenario = parse_scenario(" ".join(["rotate", *pieces]), "f")
    except InputError as error:
        assert re.match(r"f:\d+: \S", str(error))
    else:
        report = run_scenario(scenario, Replay())
        assert ("FAIL" in render(report, Style(False), explain=True)) is not report["ok"]
