import io
import os
import signal
import threading
from queue import SimpleQueue

import psutil
import pytest

from launcher_demo import demo_apps
from processes.framework import init_protocol
from processes.host import Device, DeviceError

NOTES = str(next(folder for folder in demo_apps() if folder.name == "notes"))
WAIT = 30


class Lines(io.TextIOBase):
    """A command that streams on a thread of its own, and what it writes."""

    def __init__(self, device, command):
        self._written = SimpleQueue()
        self._stop_fd, self._tell_stop = os.pipe()
        self._thread = threading.Thread(target=self._stream, args=(device, command), daemon=True)
        self._thread.start()

    def _stream(self, device, command):
        self.status = device.shell.stream(command, self, self, stop_fd=self._stop_fd)

    def write(self, text):
        self._written.put(text)

    def wait_for(self, wanted):
        while wanted not in self._written.get(timeout=WAIT):
            pass

    def stop(self):
        os.close(self._tell_stop)
        self._thread.join()
        os.close(self._stop_fd)
        return self.status


def pid_of(device, name):
    return int(device.run(["pidof", name]).output)


def test_a_step_is_what_the_real_processes_did(device):
    device.run(["install", NOTES])
    step = device.run("tap com.example.notes")
    pid = pid_of(device, "com.example.notes")
    assert (step.status, step.output) == (0, "")
    assert {"activity": "com.example.notes/.List", "callback": "onCreate", "pid": pid} in step.calls
    assert step.tasks[0]["activities"] == [
        {"component": "com.example.notes/.List", "state": "RESUMED", "pid": pid}
    ]
    assert step.why
    assert psutil.Process(pid).ppid() == pid_of(device, "zygote")
    assert device.run("tasks").calls == device.run("tasks").why == []


def test_devices_are_separate_and_leave_nothing():
    with Device() as one, Device(api=29) as other:
        one.run(["install", NOTES])
        assert other.run("tap com.example.notes").status == 1
        assert other.run("getprop ro.build.version.sdk").output == "29\n"
    assert not one.home.exists()
    assert not one.fleet.socket_dir.exists()
    with pytest.raises(DeviceError, match="closed"):
        one.run("tasks")


def test_a_home_keeps_packages_and_a_second_client_does_not_own_it(tmp_path):
    with Device(tmp_path) as device:
        with Device.connect(tmp_path) as guest:
            guest.run(["install", NOTES])
        assert device.run("tap com.example.notes").status == 0
    with pytest.raises(DeviceError, match="no device is booted"):
        Device.connect(tmp_path)
    with Device(tmp_path) as device:
        assert device.run("tap com.example.notes").status == 0


def test_logcat_and_monitor_stream_until_stopped(device):
    device.run(["install", NOTES])
    log, monitor = Lines(device, "logcat"), Lines(device, "am monitor --block com.example.notes")
    monitor.wait_for("Monitoring")
    assert len(device.run("am start com.example.notes/.List").tasks) == 1
    monitor.wait_for("** Activity starting: com.example.notes")
    assert monitor.stop() == 0
    assert len(device.run("am start com.example.notes/.List").tasks) == 2
    log.wait_for("Displayed com.example.notes/.List")
    assert log.stop() == 0


def test_a_command_in_flight_is_told_of_a_death_and_the_next_reconnects(device):
    device.run(["install", NOTES])
    monitor = Lines(device, "am monitor")
    monitor.wait_for("Monitoring")
    os.kill(pid_of(device, "system_server"), signal.SIGKILL)
    monitor.wait_for("system_server died")
    assert monitor.stop() == 1
    assert device.run("tap com.example.notes").status == 0


def test_a_device_that_was_shut_down_says_so(device):
    device.fleet.shutdown()
    step = device.run("tasks")
    assert step.status == 1
    assert step.output.count("\n") == 1


def test_ctrl_c_just_as_the_boot_ends_leaves_nothing(tmp_path, monkeypatch):
    receive_answer = init_protocol.receive_answer

    def interrupted(*args):
        receive_answer(*args)
        raise KeyboardInterrupt

    monkeypatch.setattr(init_protocol, "receive_answer", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Device(tmp_path)
    with pytest.raises(DeviceError, match="no device is booted"):
        Device.connect(tmp_path)
