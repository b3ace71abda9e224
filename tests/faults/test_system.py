"""A stopped servicemanager, and what an app has started when init is killed."""

import os
import signal

import psutil
import pytest

from processes.framework.runtime import DeviceError
from processes.host import Device
from processes.host import fleet as fleets
from tests.faults.support import doing, install
from tests.fleet.support import await_line, ending, pids, run


def stop(pid):
    """Returns once the signal has taken effect, which nothing announces to a stranger."""
    os.kill(pid, signal.SIGSTOP)
    while psutil.Process(pid).status() != psutil.STATUS_STOPPED:
        os.sched_yield()


def test_a_new_client_is_told_that_servicemanager_is_stopped(device):
    old = pids(device.fleet)
    stop(old["servicemanager"])
    with pytest.raises(DeviceError, match=f"is stopped; `kill -CONT {old['servicemanager']}`"):
        Device.connect(device.home)
    with ending([old["servicemanager"], old["system_server"]]):  # a restart would wait on it
        os.kill(old["system_server"], signal.SIGKILL)
    run(device, "rotate")


def test_a_servicemanager_that_stays_stopped_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("BINDERLITE_TIMEOUT_MULTIPLIER", "0.025")
    fleet = fleets.boot(tmp_path, tied=True)
    try:
        with ending([stuck := pids(fleet)["servicemanager"]]):
            os.kill(stuck, signal.SIGSTOP)
        await_line(fleet, "restarting the runtime")
        assert fleet.wait_until_ready() > 1
    finally:
        fleet.shutdown()


def test_an_apps_subprocess_ends_when_init_is_killed(device, tmp_path):
    source = doing("os.posix_spawnp('sleep', ['sleep', '600'], os.environ)", "on_create")
    install(device, tmp_path, "a.app", source)
    run(device, "tap a.app")
    (helper,) = psutil.Process(pids(device.fleet)["a.app"]).children()
    with ending([helper.pid]):
        os.kill(device.fleet.init_pid, signal.SIGKILL)
