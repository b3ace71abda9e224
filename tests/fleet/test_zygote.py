"""How app processes are made: by a fork, from the pool, or as a fresh interpreter."""

import os
import signal
from collections import Counter

import psutil
import pytest
import zmq

from processes.framework import zygote_protocol as protocol
from processes.framework.logs import LogReader
from processes.host import Device
from tests.fleet.support import NOTES, NOTES_FOLDER, await_line, ending, pids, run

NOISY_MANIFEST = """<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.example.noisy">
  <application><activity android:name=".Main" android:exported="true"/></application>
</manifest>"""
NOISY_CODE = """
import os, subprocess
from processes.app import Activity

class Main(Activity):
    def on_create(self, saved_instance_state):
        super().on_create(saved_instance_state)
        self.daemon = subprocess.Popen(["sleep", "600"], start_new_session=True)
        os.write(2, b"from native code\\n")
"""


@pytest.fixture
def device():
    with Device() as booted:
        run(booted, ["install", str(NOTES_FOLDER)])
        yield booted


def cold_start(device):
    run(device, f"am force-stop {NOTES}")
    front = run(device, f"tap {NOTES}").tasks[0]["activities"][0]
    assert front["state"] == "RESUMED"
    assert psutil.Process(front["pid"]).cmdline() == [NOTES]
    assert psutil.Process(front["pid"]).ppid() == pids(device.fleet)["zygote"]
    return front["pid"]


def pool(device):
    device.fleet.wait_until_pool_full()
    return {each.pid for each in device.fleet.processes() if each.name == protocol.USAP_NAME}


def test_the_zygote_refuses_a_bad_request_goes_on_and_reaps(device):
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(f"ipc://{device.fleet.socket_dir}/{protocol.ZYGOTE_SOCKET}")
        for request in (b"", b"\xff\n", b"1\n--runtime-args\n"):
            socket.send(request)
            assert protocol.decode_reply(socket.recv()) == -1
    pid = cold_start(device)
    os.kill(pid, signal.SIGKILL)
    assert await_line(device.fleet, f"Process {pid} exited due to signal 9").tag == "Zygote"
    assert not psutil.pid_exists(pid)


def test_the_rehearsal_leaves_no_process_thread_socket_or_record(device):
    fleet = device.fleet
    alive = {each.pid for each in fleet.processes()}
    zygote = psutil.Process(pids(fleet)["zygote"])
    children = {each.cmdline()[0] for each in zygote.children()}
    assert children == {"system_server", "com.android.launcher3"}
    assert zygote.num_threads() == 3  # Python's, and ZeroMQ's two
    listeners = [each.name.partition(".")[0] for each in fleet.socket_dir.iterdir()]
    assert {int(pid) for pid in listeners if pid.isdecimal()} <= alive | {os.getpid()}
    records = LogReader(fleet.socket_dir).read(["main", "events", "calls", "trace"])
    assert not [each for each in records if "rehearsal" in each.tag + each.message]


def test_the_pool_serves_a_start_refills_falls_back_and_empties(device):
    assert protocol.USAP_NAME not in pids(device.fleet)
    run(device, "settings put global usap_pool_enabled 1")
    members = pool(device)
    assert len(members) == protocol.USAP_POOL_SIZE
    assert cold_start(device) in members

    run(device, f"am force-stop {NOTES}")
    members = pool(device)
    for pid in members:
        os.kill(pid, signal.SIGKILL)
    assert run(device, f"tap {NOTES}").tasks[0]["activities"][0]["pid"] not in {*members, None}

    run(device, "input keyevent HOME")
    with ending(pool(device)):
        run(device, "settings put global usap_pool_enabled 0")


def test_a_forked_app_has_far_less_private_memory_than_a_fresh_interpreter(device, tmp_path):
    def private_memory():
        step = run(device, "am start -S -n com.example.noisy/.Main")
        return psutil.Process(step.tasks[0]["activities"][0]["pid"]).memory_full_info().uss

    (tmp_path / "AndroidManifest.xml").write_text(NOISY_MANIFEST)  # With no code, it is plain.
    run(device, ["install", str(tmp_path)])
    forked = private_memory()
    run(device, "settings put global zygote_enabled 0")
    assert forked < 0.5 * private_memory()
    cold_start(device)


def test_descriptors_stay_flat_over_launches(device):
    def descriptors():
        cold_start(device)
        return sum(psutil.Process(pid).num_fds() for pid in pids(device.fleet).values())

    # The least of a few: a dead app's connection closes a moment after it has been replaced.
    before = min(descriptors() for _ in range(3))
    for _ in range(20):
        cold_start(device)
    assert min(descriptors() for _ in range(3)) < before + 10


def test_a_launch_is_traced_with_names_and_both_ends_of_its_calls(device):
    logs = LogReader(device.fleet.socket_dir)
    cursor = logs.cursor()
    pid = cold_start(device)
    trace = logs.read(["trace"], cursor)
    names = {each.pid: each.message for each in trace if each.tag == "process"}
    assert (names[pid], names[pids(device.fleet)["zygote"]]) == (NOTES, "zygote")
    assert {each.tid for each in trace} == {each.tid for each in trace if each.tag == "thread"}
    assert any(each.message == "PostFork" and each.pid == pid for each in trace)
    ends = [each for each in trace if each.message.endswith(".attach_application")]
    assert Counter((each.tag, names[each.pid]) for each in ends) == {
        ("binder-out", NOTES): 1,
        ("binder-in", "system_server"): 1,
    }
    assert ends[0].flow == ends[1].flow != 0


def test_raw_output_reaches_the_log_and_an_apps_daemon_ends_with_the_device(device, tmp_path):
    (tmp_path / "AndroidManifest.xml").write_text(NOISY_MANIFEST)
    (tmp_path / "noisy.py").write_text(NOISY_CODE)
    run(device, ["install", str(tmp_path)], "am start -n com.example.noisy/.Main")
    assert await_line(device.fleet, "from native code").tag == "stdio"
    (daemon,) = psutil.Process(pids(device.fleet)["com.example.noisy"]).children()
    device.close()
    assert not daemon.is_running()
