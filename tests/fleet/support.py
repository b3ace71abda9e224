"""Ways to watch a fleet that wait on events."""

import os
import signal
from contextlib import contextmanager

from launcher_demo import demo_apps
from processes.framework import linux
from processes.framework.logs import LogReader

LAUNCHER = "com.android.launcher3"
NOTES = "com.example.notes"
NOTES_FOLDER = next(folder for folder in demo_apps() if folder.name == "notes")


def pids(fleet):
    return {process.name: process.pid for process in fleet.processes()}


def run(device, *commands):
    for command in commands:
        step = device.run(command)
        assert step.status == 0, step.output
    return step


@contextmanager
def ending(processes):
    """All of these are alive as the block begins, and end because of it."""
    pidfds = [linux.open_pidfd(pid) for pid in processes]
    try:
        assert pidfds
        assert not linux.wait_readable(pidfds, 0)
        yield
        for pidfd in pidfds:
            assert linux.wait_readable([pidfd], 30)
    finally:
        for pidfd in pidfds:
            linux.send_signal(pidfd, signal.SIGKILL)
            os.close(pidfd)


def await_line(fleet, text, since=None):
    for record in LogReader(fleet.socket_dir).follow(["main"], since=since):
        if text in record.message:
            return record
    raise AssertionError(f"the device ended without logging {text!r}")
