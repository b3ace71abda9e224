"""Each timeout has Android's length, on a device whose clock moves only to the next alarm."""

from unittest.mock import patch

import pytest

from processes.app import Activity, Intent
from processes.host.memory import MemoryDevice
from processes.system_server.timers import SECOND
from tests.faults.support import install, lines, stacks
from tests.fleet.support import run


@pytest.fixture
def device(monkeypatch, tmp_path):
    monkeypatch.setenv("BINDERLITE_TIMEOUT_MULTIPLIER", "1")
    device = MemoryDevice()
    install(device, tmp_path, "a.app", Inner="")
    return device


def freeze(device):
    """The app's process takes no more turns, though nobody is told of a death."""
    next(each for each in device.port.processes.values() if each.name == "a.app").alive = False


def seconds_until(device, text, *commands):
    began = device.port.now_ns()
    run(device, *commands)
    return round((lines(device, text)[0].time_ns - began) / SECOND, 3)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("top resumed state loss timeout", 0.5), ("pause timeout", 0.5), ("ANR in a.app", 5)],
)
def test_leaving_an_app_that_hangs(device, text, seconds):
    run(device, "tap a.app")
    freeze(device)
    assert seconds_until(device, text, "input keyevent HOME") == seconds
    began = device.port.now_ns()
    assert stacks(run(device, "rotate")).startswith("[Launcher:RESUMED]")
    assert device.port.now_ns() == began


@pytest.mark.parametrize(
    ("callback", "command", "text", "seconds", "left"),
    [
        ("on_stop", "input keyevent HOME", "stop timeout", 11, "[Launcher:RESUMED] [Main:STOPPED]"),
        ("on_destroy", "act finish", "destroy timeout", 10, "[Launcher:RESUMED]"),
        ("on_stop", "input keyevent HOME", "idle timeout", 10, "[Launcher:RESUMED] [Main:STOPPED]"),
    ],
)
def test_a_report_that_never_comes(device, callback, command, text, seconds, left):
    run(device, "tap a.app")
    thread = device.system.wm.top_resumed.activity.process.thread
    deliver, last_item = thread.forward, f"{callback[3:].title()}ActivityItem"

    def lose_the_last(name, is_oneway, arguments):
        if last_item not in repr(arguments):
            deliver(name, is_oneway, arguments)

    thread.forward = lose_the_last
    assert seconds_until(device, text, command) == seconds
    assert stacks(device.run(())) == left


def test_a_process_that_never_starts(device):
    device.port.start_process = lambda start, on_pid: None
    assert seconds_until(device, "failed to attach", "tap a.app") == 10
    assert stacks(device.run(())) == "[Launcher:RESUMED]"


def test_a_child_that_comes_too_late_leaves_without_a_crash(device):
    start_process, late = device.port.start_process, []
    with patch.object(device.port, "start_process", lambda start, on_pid: late.append(start)):
        run(device, "tap a.app")
    start_process(*late, lambda pid: None)
    while device.port.run_one():
        pass
    assert lines(device, "No pending application record")
    assert "a.app" not in [each.name for each in device.port.processes.values()]
    assert not lines(device, "", "crash")


def test_another_clients_wait_does_not_cut_a_command_short(device):
    port, timers = device.port, device.system.wm.timers
    timers.start("a report that is due in 10 s after the skip", 70, lambda: None)
    port.post(port._zygote, lambda: timers.skip_ahead(60 * SECOND))
    assert device.run(()).status == 0


def test_a_command_gives_up_on_an_app_in_a_loop_and_force_stop_ends_it(device):
    port, on_resume = device.port, Activity.on_resume

    def bounce(activity):
        on_resume(activity)
        if activity.get_package_name() == "a.app":
            port.post(port._zygote, take_a_moment)
            activity.start_activity(Intent(component=activity.get_component_name()))
            activity.finish()

    def take_a_moment():
        port._now += SECOND // 4
        if port._alarm and port._alarm[0] <= port._now:
            port._ring_alarm()

    with patch.object(Activity, "on_resume", bounce):
        step = device.run("tap a.app")
        assert step.status == 1
        assert step.output.startswith("Error: The device has not settled in 40 s.")
        assert stacks(run(device, "am force-stop a.app")) == "[Launcher:RESUMED]"
