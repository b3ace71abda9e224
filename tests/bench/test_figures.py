"""The benchmark's arithmetic and output, on made-up samples."""

import io
import json
from xml.etree import ElementTree

import pytest

from processes.framework.logs import LogRecord
from processes.framework.snapshots import LaunchRecord
from processes.framework.text import InputError
from processes.host.bench import compare, drawing, plot, report
from processes.host.bench.phases import split_launch
from processes.host.bench.progress import Progress
from processes.host.bench.results import Results, Sample, describe_machine
from processes.host.bench.targets import ratios
from processes.shell.terminal import Style

MS = 1_000_000
HOME, APP = 10, 20
PHASES = {"place": 1.0, "Application": 2.0, "Activity": 0.5}


def results_of(rows, app=None):
    results = Results(app, describe_machine(0))
    for name, runs in rows.items():
        for value in runs:
            results.add(Sample(name, value, PHASES if name == "cold" else {}))
    return results


def span(name, start, end, pid=APP):
    return LogRecord("trace", start * MS, pid, pid, "V", "span", name, (end - start) * MS)


def launch(state, drawn, **marks):
    marks = {name: at * MS for name, at in marks.items()}
    return LaunchRecord(1, None, 0, state, APP, 100 * MS, drawn * MS, 0, marks, [])


def test_a_cold_start_is_cut_into_phases_that_add_up():
    trace = [
        span("performPause:Launcher", 101, 103, HOME),
        span("PostFork", 104, 105),
        span("bindApplication", 108, 120),
        span("makeApplication", 109, 113),
        span("loadClass:App", 109, 112),
        span("Application.onCreate", 113, 119),
        span("loadClass:Main", 121, 123),
        span("performCreate:Main", 123, 126),
        span("Choreographer#doFrame 1", 128, 129),
        span("Choreographer#doFrame 2", 140, 141),
        span("performStop:Main", 150, 160),
    ]
    phases = split_launch(launch("COLD", 130, placed=101, attached=107), trace, HOME)
    assert phases == {
        "place": 1,
        "fork": 3,
        "attach": 3,
        "bind": 3,
        "Application": 10,
        "lifecycle": 3,
        "Activity": 5,
        "frame": 2,
    }
    assert sum(phases.values()) == 30


def test_a_phase_that_left_no_mark_takes_no_time():
    phases = split_launch(launch("HOT", 104, placed=101), [], HOME)
    assert {name: taken for name, taken in phases.items() if taken} == {"place": 1, "frame": 3}


@pytest.mark.parametrize(("cold", "verdict"), [(3, "goal"), (5, "met"), (5.1, "MISSED")])
def test_a_ratio_of_medians_is_judged(cold, verdict):
    results = results_of({"cold": [0, cold, 99], "floor-fork": [2, 2, 2]})
    ((target, ratio),) = ratios(results)
    assert (ratio, target.verdict(ratio)) == (cold / 2, verdict)
    assert verdict in report.render(results, Style(False)).splitlines()[-1]


def test_a_users_app_has_its_time_told_apart_and_no_targets():
    results = results_of({"cold": [10, 12], "floor-fork": [2, 2]}, app="com.mine")
    metrics = results.to_json()["benchmarks"][0]["metrics"]
    assert metrics["appTimeMs"]["runs"] == [2.5, 2.5]
    assert metrics["frameworkTimeMs"]["runs"] == [7.5, 9.5]
    assert not ratios(results)


def test_a_peer_that_wins_is_said_to():
    results = results_of({"cold": [9], "ipc-binder": [40], "ipc-pyro5": [30], "ipc-grpcio": [80]})
    text = report.render(results, Style(False))
    assert "pyro5 beats binder" in text
    assert "grpcio takes 2.00 times" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("cold", "floor", "verdict"),
    [
        ([19, 20, 21], [2, 2, 2], "slower"),
        ([4, 5, 6], [2, 2, 2], "faster"),
        ([19, 20, 21], [4, 4, 4], "moved with its floor"),
        ([5, 13, 20], [2, 2, 2], "within the noise"),
        ([10.8, 10.8, 10.8], [2, 2, 2], "within the noise"),
        ([50], [2], "too few runs"),
    ],
)
def test_compare_reports_only_what_is_beyond_the_noise(tmp_path, cold, floor, verdict):
    path = tmp_path / "old.json"
    path.write_text(json.dumps(results_of({"cold": [9, 10, 11], "floor-fork": [2] * 3}).to_json()))
    new = results_of({"cold": cold, "floor-fork": floor, "hot": [1]})
    found = compare.changes(compare.load(str(path)), new)
    assert [each.name for each in found] == ["cold", "floor-fork"]
    assert found[0].verdict == verdict


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "[" * 100_000,
        '{"benchmarks": []}',
        '{"benchmarks": [1]}',
        '{"benchmarks": [{"name": "boot", "metrics": {"timeMs": {"runs": []}}}]}',
        '{"benchmarks": [{"name": "boot", "metrics": {"timeMs": {"runs": ["1"]}}}]}',
        '{"benchmarks": [{"name": "boot", "metrics": {"timeMs": {"runs": [NaN]}}}]}',
    ],
    ids=range(8),
)
def test_compare_refuses_another_file_by_name(tmp_path, text):
    (tmp_path / "old.json").write_text(text)
    with pytest.raises(InputError, match=r"old\.json"):
        compare.load(str(tmp_path / "old.json"))


def test_the_plot_has_a_dot_for_each_sample_and_keeps_text_as_text():
    picture = plot.draw(results_of({"cold": [9, 10, 500], "boot": [200]}, app="<b>&"))
    root = ElementTree.fromstring(drawing.to_svg(picture))
    dots = [each for each in root if each.get("rx")]
    assert len(dots) == 4
    assert all(0 < float(dot.get("x")) < picture.width for dot in dots)
    assert {"binderlite: <b>&", "cold", "10.0 ms", "Application"} <= set(root.itertext())


def test_the_plot_can_be_a_png(tmp_path):
    pytest.importorskip("PIL")
    drawing.save(plot.draw(results_of({"cold": [9]})), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_the_progress_bar(monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    Progress(stream).show(0.5, "round 2")
    assert ("#." in stream.getvalue() and "50%" in stream.getvalue()) == terminal
