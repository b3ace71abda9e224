"""Real processes that hang. The lengths of the timeouts are in test_timeouts.py.

A busy machine may add timeouts of its own to these logs, so nothing here counts on one's absence.
"""

import os
import signal

import psutil
import pytest

from processes.framework.zygote_protocol import USAP_NAME
from processes.host import Device
from tests.faults.support import doing, install, lines, stacks
from tests.fleet.support import await_line, ending, pids, run

HANG = "threading.Event().wait()"
WORKER = "threading.Thread(target=threading.Event().wait, name='uploader').start()"


@pytest.fixture
def device(monkeypatch):
    """A process has 3 s to start, where it needs some 10 ms."""
    monkeypatch.setenv("BINDERLITE_TIMEOUT_MULTIPLIER", "0.3")
    with Device() as booted:
        yield booted


def test_a_blocked_main_thread_holds_nobody_up_and_gives_an_anr_with_every_stack(device, tmp_path):
    install(device, tmp_path, "a.app", doing(f"{WORKER}; {HANG}", "on_pause"))
    step = run(device, "am start -n a.app/.Main", "input keyevent HOME")
    assert stacks(step).startswith("[Launcher:RESUMED]")
    assert any("a.app/.Main" in each.message for each in lines(device, "Activity pause timeout"))
    pid = pids(device.fleet)["a.app"]
    assert lines(device, f"ANR in a.app (a.app/.Main)\nPID: {pid}\nReason: Input dispatching timed")
    assert await_line(device.fleet, '"uploader"').pid == pid
    assert [each.pid for each in lines(device, 'main.py", line 6, in on_pause')] == [pid]
    with ending([pid]):
        assert stacks(run(device, "am force-stop a.app")) == "[Launcher:RESUMED]"


def test_native_code_that_holds_the_interpreter_is_asked_for_stacks_by_signal(device, tmp_path):
    hold = "import ctypes; ctypes.PyDLL(None).pause(); ctypes.PyDLL(None).pause()"
    install(device, tmp_path, "a.app", doing(hold, "on_pause"))
    run(device, "am start -n a.app/.Main", "input keyevent HOME")
    assert await_line(device.fleet, 'main.py", line 6 in on_pause').tag == "stdio"
    assert "a.app" in pids(device.fleet)


def test_a_stopped_app_meets_each_timeout_and_works_once_continued(device, tmp_path):
    install(device, tmp_path, "a.app", Inner="")
    run(device, "am start -n a.app/.Main", "am start -n a.app/.Inner")
    os.kill(pid := pids(device.fleet)["a.app"], signal.SIGSTOP)
    step = run(device, "input keyevent HOME", "wait 11s")
    assert stacks(step) == "[Launcher:RESUMED] [Main:STOPPED Inner:STOPPED]"
    run(device, "am start -n a.app/.Main --flags CLEAR_TOP,SINGLE_TOP", "wait 10s")
    for what in ("top resumed state loss", "pause", "stop", "destroy"):
        found = lines(device, f"ActivityTaskManager: Activity {what} timeout for ActivityRecord{{")
        assert any("a.app/.Inner" in each.message for each in found), what
    refused = device.run("act finish")
    assert (refused.status, refused.output) == (1, "Error: a.app is not responding (ANR)\n")
    news = device.shell.logs.follow(["calls"], since=device.shell.logs.cursor())
    os.kill(pid, signal.SIGCONT)
    assert next(each.pid for each in news if each.message == "onNewIntent") == pid
    assert not lines(device, "", "crash")


def test_a_launch_that_never_goes_idle_times_out(device, tmp_path):
    install(device, tmp_path, "a.app", doing(HANG, "on_create"))
    step = run(device, "am start -W -n a.app/.Main")
    assert "Status: timeout\nLaunchState: UNKNOWN (-1)" in step.output
    assert lines(device, "Activity idle timeout for")
    assert stacks(step) == "[Main:RESUMED] [Launcher:STOPPED]"
    assert stacks(run(device, "input keyevent HOME")).startswith("[Launcher:RESUMED]")


def test_a_child_that_never_attaches_is_killed(device, tmp_path):
    install(device, tmp_path, "a.app")
    run(device, "settings put global usap_pool_enabled 1")
    device.fleet.wait_until_pool_full()
    pool = [each.pid for each in device.fleet.processes() if each.name == USAP_NAME]
    for pid in pool:
        os.kill(pid, signal.SIGSTOP)
    assert stacks(run(device, "am start -n a.app/.Main")) == "[Launcher:RESUMED]"
    (killing,) = lines(device, "): start timeout")
    pid = int(killing.message.removeprefix("Killing ").partition(":")[0])
    assert pid in pool
    assert lines(device, f"{pid}:a.app/u0a")[-2].message.endswith("} failed to attach")
    await_line(device.fleet, f"Process {pid} exited due to signal 9")
    assert not psutil.pid_exists(pid)
