from hypothesis import given, settings
from hypothesis import strategies as st

from binderlite.frames import SERIAL_BITS
from processes.framework.snapshots import LaunchRecord
from processes.host.trace.capture import launch_trace
from processes.host.trace.mermaid import render_mermaid
from processes.host.trace.perfetto import render_perfetto
from processes.host.trace.tree import render_tree
from processes.shell.terminal import Style
from tests.trace.support import check_mermaid, check_perfetto, record, trace_of, unescape

SCHEDULE = "IApplicationThread.schedule_transactions"
CALL = 1 << SERIAL_BITS  # the first id of pid 1's calls
QUICK = settings(max_examples=100, derandomize=True, deadline=None, database=None)


def tree(trace):
    return [line[18:] for line in render_tree([trace], Style(False)).splitlines()[2:]]


def launch(start, settled):
    return LaunchRecord(1, None, 0, "", 0, start, 0, 0, {}, [], settled)


def test_a_message_belongs_to_the_call_that_posted_it_however_late_it_runs():
    trace = trace_of(
        record("binder-out", SCHEDULE, 1, 2, flow=CALL),
        record("binder-out", SCHEDULE, 3, 4, flow=CALL + 1),
        record("binder-in", SCHEDULE, 10, 20, pid=2, tid=3, flow=CALL),
        record("binder-in", SCHEDULE, 30, 40, pid=2, tid=3, flow=CALL + 1),
        record("message", "first", 50, 60, pid=2, flow=15),
        record("message", "second", 70, 80, pid=2, flow=35),
        record("message", "posted by a call that is lost", 90, 99, pid=2, flow=45),
    )
    assert tree(trace) == [
        f"[pid 1: oneway → pid 2] {SCHEDULE}",
        "└ [post → main thread] first",
        f"[pid 1: oneway → pid 2] {SCHEDULE}",
        "└ [post → main thread] second",
        "[pid 2] posted by a call that is lost",
    ]


def test_two_process_starts_at_once_keep_their_own_forks():
    trace = trace_of(
        record("span", "Start proc: a", 1, 2, flow=7),
        record("span", "Start proc: b", 3, 4, flow=8),
        record("span", "fork", 5, 6, pid=2, flow=7),
        record("span", "fork", 7, 8, pid=2, flow=8),
        record("span", "PostFork", 9, 10, pid=4, flow=8),
        record("span", "PostFork", 11, 12, pid=3, flow=7),
    )
    children = {span.pid: span for span in trace.spans if span.name == "PostFork"}
    assert children[3].cause.cause.name == "Start proc: a"
    assert children[4].cause.cause.name == "Start proc: b"


def test_a_call_that_nobody_took_says_so():
    trace = trace_of(record("binder-out", SCHEDULE, 1, 2, flow=CALL))
    assert tree(trace) == [f"[pid 1] {SCHEDULE} (the other end is not recorded)"]


def test_a_chain_deeper_than_the_stack_is_drawn():
    records = []
    for step in range(1200):
        out = record("binder-out", "I.ping", 4 * step + 1, 4 * step + 2, pid=1 + step % 2)
        into = record("binder-in", "I.ping", 4 * step + 4, 4 * step + 7, pid=2 - step % 2)
        records += [each._replace(flow=CALL + step) for each in (out, into)]
    assert tree(trace_of(*records))[-1].startswith("  " * 1198 + "└ ")


def test_a_launch_has_what_reaches_into_it_and_nothing_from_before_or_after():
    records = [
        record("span", "before", 1, 2),
        record("span", "caller", 3, 30),
        record("span", "early in the caller", 4, 5),
        record("binder-in", "IDevice.snapshot", 11, 12, pid=2),
        record("binder-out", "I.late", 15, 16, flow=CALL),
        record("binder-in", "I.late", 40, 45, pid=2, flow=CALL),
        record("span", "after", 50, 60),
    ]
    names = [span.name for span in launch_trace(launch(10, 20), records).spans]
    assert names == ["caller", "early in the caller", "I.late", "I.late"]


def test_a_tap_is_left_out_of_its_launch_and_so_is_what_it_did_before():
    records = [
        record("binder-in", "IDevice.tap", 1, 30, pid=2),
        record("span", "the press of HOME", 2, 3, pid=2),
        record("span", "the start", 11, 12, pid=2),
    ]
    assert [span.name for span in launch_trace(launch(10, 20), records).spans] == ["the start"]


def test_a_launch_whose_beginning_the_buffer_has_dropped_has_no_trace():
    assert launch_trace(launch(10, 20), [record("span", "its end", 15, 16)]).spans == []


def test_the_launches_of_two_devices_get_different_numbers_for_perfetto():
    def device(pid):
        return trace_of(
            record("async", "launchingActivity#2", 1, 5, pid=pid),
            record("instant", "launchingActivity#2:completed-cold:a", 6, pid=pid),
        )

    events = check_perfetto(render_perfetto([device(1), device(2)]))
    assert [each["name"].partition("#")[2] for each in events if each["ph"] in "bi"] == [
        "2",
        "2:completed-cold:a",
        "4",
        "4:completed-cold:a",
    ]


@QUICK
@given(st.lists(st.tuples(st.integers(1, 2), st.integers(0, 30), st.integers(0, 30)), max_size=20))
def test_slices_nest_whatever_was_recorded(stretches):
    trace = trace_of(*(record("span", "s", at, at + took, pid=pid) for pid, at, took in stretches))
    events = check_perfetto(render_perfetto([trace]))
    assert sum(each["ph"] == "X" for each in events) == len(tree(trace)) == len(stretches)
    check_mermaid(render_mermaid([trace]))


AWKWARD = ["#35;", ";", "%%{init}%%", "$$", "<br/>", "```", "style", "classDef", "wrap:", "é", " "]


@QUICK
@given(st.lists(st.sampled_from([*AWKWARD, "\n", "\x1b", "\u2028"]), min_size=1).map("".join))
def test_text_stays_text(text):
    trace = trace_of(record("process", text, 0), record("span", text, 1, 2), title=text)
    spelt = text.replace("\n", "\\n").replace("\x1b", "\\x1b")
    participant, *notes = check_mermaid(render_mermaid([trace]))
    assert unescape(participant) == f"participant P1 as {spelt}"
    assert [unescape(note) for note in notes] == [f"Note over P1: {spelt}"] * 2
    assert render_tree([trace], Style(False)).split("\n")[2].endswith(f"[{spelt}] {spelt}")
    assert check_perfetto(render_perfetto([trace]))[-1]["name"] == text
