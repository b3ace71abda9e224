"""What real processes record for each kind of start."""

import pytest

from processes.host import Device
from processes.host.trace.capture import last_launch_trace
from processes.host.trace.mermaid import render_mermaid
from processes.host.trace.perfetto import render_perfetto
from processes.host.trace.tree import render_tree
from processes.shell.terminal import Style
from tests.trace.support import (
    NOTES,
    NOTES_FOLDER,
    check_mermaid,
    check_perfetto,
    run,
    tap_with_the_zygote_held,
    whole_trace,
)

TAP = f"tap {NOTES}"


@pytest.fixture(scope="module")
def booted():
    with Device() as device:
        run(device, ["install", str(NOTES_FOLDER)])
        yield device


@pytest.fixture
def phone(booted):
    run(booted, f"am force-stop {NOTES}", "input keyevent HOME")
    return booted


def drawn(trace):
    """The tree, once the other two formats are seen to be well formed."""
    check_perfetto(render_perfetto([trace]))
    check_mermaid(render_mermaid([trace]))
    return render_tree([trace], Style(False))


def find(trace, name):
    return next(span for span in trace.spans if span.name == name)


def outcome(trace):
    name = f"launchingActivity#{trace.launch.id}"
    assert find(trace, name).start_ns == trace.launch.start_ns
    (instant,) = [span for span in trace.spans if span.name.startswith(f"{name}:")]
    return instant.name.removeprefix(f"{name}:")


def test_a_cold_start_is_one_chain_from_the_launcher_to_the_new_process(phone):
    run(phone, TAP, "tasks", "dumpsys activity")
    trace = whole_trace(phone)
    chain, span = [], find(trace, "PostFork")
    while span:
        chain.insert(0, (span.process, span.name))
        span = span.cause or span.parent
    assert chain == [
        ("com.android.launcher3", "execStartActivity"),
        ("com.android.launcher3", "IActivityTaskManager.start_activity"),
        ("system_server", "IActivityTaskManager.start_activity"),
        ("system_server", f"Start proc: {NOTES}"),
        ("zygote", "fork"),
        (NOTES, "PostFork"),
    ]
    hop = find(trace, "activityStart").parent
    assert (hop.thread, hop.cause.pid) == ("main", hop.pid)
    assert hop.cause.thread.startswith("binder:")
    assert outcome(trace) == f"completed-cold:{NOTES}"
    assert find(trace, f"launching: {NOTES}").kind == "async"
    assert "IDevice" not in drawn(trace)
    assert sum(span.kind not in ("event", "callback") for span in trace.spans) < 90


def test_hot_warm_and_same_process_starts_have_androids_names(phone):
    run(phone, TAP, "input keyevent HOME", TAP)
    hot = whole_trace(phone)
    assert outcome(hot) == f"completed-hot:{NOTES}"
    assert "List.onRestart" in drawn(hot)
    assert "Launcher.onRestart" not in drawn(hot)
    assert "zygote" not in hot.processes.values()
    run(phone, "act finish", TAP)
    assert outcome(whole_trace(phone)) == f"completed-warm:{NOTES}"
    run(phone, f"act start -n {NOTES}/.Editor")
    assert outcome(whole_trace(phone)) == f"completed-same-process:{NOTES}"
    run(phone, "input keyevent HOME", "recents open Editor")
    assert outcome(whole_trace(phone)) == f"completed-hot:{NOTES}"


def test_a_start_from_the_shell_begins_there(phone):
    run(phone, f"am start -W -n {NOTES}/.List")
    first = drawn(whole_trace(phone)).splitlines()[2]
    assert "[shell: binder → system_server] IActivityTaskManager.start_activity" in first


@pytest.mark.parametrize("starter", ["am", "act"])
def test_a_refused_start_shows_how_far_it_got(phone, starter):
    assert phone.run(f"{starter} start -n {NOTES}/.Missing").status == 1
    trace = whole_trace(phone)
    assert outcome(trace) == "failed"
    tree = drawn(trace)
    assert tree.startswith("Not started: START_CLASS_NOT_FOUND\n")
    assert "resolveIntent" in tree
    assert "startActivityInner" not in tree


def test_a_start_that_hangs_shows_what_has_happened_so_far(phone):
    with Device.connect(phone.home) as watcher, tap_with_the_zygote_held(phone):
        tree = drawn(last_launch_trace(watcher.shell))
    assert "Launcher.onPause" in tree
    assert f"Start proc: {NOTES}" in tree
    assert "fork" not in tree


def test_a_crash_ends_the_trace_at_the_callback(phone, tmp_path):
    (tmp_path / "AndroidManifest.xml").write_text(
        '<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.bad">'
        '<application><activity android:name=".Main" android:exported="true"/></application>'
        "</manifest>"
    )
    (tmp_path / "main.py").write_text(
        "from processes.app import Activity\n"
        "class Main(Activity):\n    def on_create(self, state):\n        raise KeyError\n"
    )
    run(phone, ["install", str(tmp_path)])
    phone.run("am start -n com.bad/.Main")
    trace = last_launch_trace(phone.shell)
    assert outcome(trace) == "canceled:com.bad"
    assert "Main.onCreate" in drawn(trace)
    assert "handle_application_crash" in drawn(trace)


def test_a_pooled_process_follows_from_the_request_with_no_fork(device):
    run(device, ["install", str(NOTES_FOLDER)], "settings put global usap_pool_enabled 1")
    device.fleet.wait_until_pool_full()
    run(device, TAP)
    trace = whole_trace(device)
    child = find(trace, "PostFork")
    assert (child.process, child.cause.name) == (NOTES, f"Start proc: {NOTES}")
    assert f"[socket → {NOTES}] PostFork" in drawn(trace)


def test_a_tap_that_must_first_go_home_shows_neither_its_relay_nor_that_press(phone):
    run(phone, TAP, TAP)
    trace = whole_trace(phone)
    assert "IDevice" not in drawn(trace)
    assert "List.onPause" not in drawn(trace)
