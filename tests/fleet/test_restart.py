"""The runtime comes back from a death or a hang."""

import os
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from processes.framework.logs import LogReader
from processes.framework.runtime import DeviceError
from processes.host import Device
from processes.host import fleet as fleets
from processes.system_server.watchdog import Watchdog
from tests.fleet.support import LAUNCHER, NOTES, NOTES_FOLDER, await_line, ending, pids, run


def test_each_system_process_can_die_and_packages_stay():
    with Device() as device:
        fleet = device.fleet
        run(device, ["install", str(NOTES_FOLDER)], f"tap {NOTES}")
        files = len(os.listdir(fleet.socket_dir))
        for boots, victim in enumerate(["system_server", "zygote", "servicemanager"], 2):
            old = pids(fleet)
            with ending(old[name] for name in (victim, "system_server", LAUNCHER, NOTES)):
                os.kill(old[victim], signal.SIGKILL)
                assert fleet.wait_until_ready() == boots
            assert run(device, f"tap {NOTES}").tasks[0]["activities"][0]["state"] == "RESUMED"
            assert pids(fleet).keys() == old.keys()
        assert len(os.listdir(fleet.socket_dir)) == files
        lines = [each.message for each in LogReader(fleet.socket_dir).read(["main"])]
        assert sum("restarting the runtime" in line for line in lines) == 3


def test_a_runtime_that_cannot_come_back_is_tried_ever_more_slowly_and_given_up():
    with Device() as device:
        fleet = device.fleet
        (device.home / "settings.json").write_text("{")
        with ending([fleet.init_pid]):
            os.kill(pids(fleet)["system_server"], signal.SIGKILL)
            assert "is damaged" in await_line(fleet, "restarting the runtime in 0.04 s").message
            with pytest.raises(DeviceError, match=r"could not restart.*settings\.json is damaged"):
                fleet.wait_until_ready()
        assert not fleet.socket_dir.exists()


def test_a_system_server_in_which_no_thread_runs_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("BINDERLITE_TIMEOUT_MULTIPLIER", "0.025")
    fleet = fleets.boot(tmp_path, tied=True)
    try:
        stuck = pids(fleet)["system_server"]
        with ending([stuck]):
            os.kill(stuck, signal.SIGSTOP)
        assert "no thread has run for 1.5 s" in await_line(fleet, "WATCHDOG KILLING").message
        assert fleet.wait_until_ready() > 1
    finally:
        fleet.shutdown()


@pytest.mark.parametrize(
    ("unanswered_fork", "verdict"), [(None, None), (1, "Blocked waiting for the zygote to answer")]
)
def test_the_watchdog_passes_a_live_system_unless_the_zygote_is_silent(unanswered_fork, verdict):
    port = SimpleNamespace(
        lock=threading.RLock(),
        loop=SimpleNamespace(post=lambda probe: probe()),
        zygote=SimpleNamespace(waiting_since=lambda: unanswered_fork),
    )
    assert Watchdog(port, 0.02, lambda: None).check() == verdict


def test_the_watchdog_ends_the_process_and_logs_every_stack(tmp_path):
    program = (
        "import sys, pathlib, threading\n"
        "from processes.framework.log_writer import LogWriter\n"
        "from processes.system_server.live_port import LivePort\n"
        "from processes.system_server.watchdog import Watchdog\n"
        "port = LivePort(pathlib.Path('.'), LogWriter('.', 'system_server'))\n"
        "port.start(str, print)\n"
        "held = threading.Event()\n"
        "def deadlock():\n"
        "    with port.lock: held.set(); threading.Event().wait()\n"
        "threading.Thread(target=deadlock, name='culprit').start(); held.wait()\n"
        "Watchdog(port, 0.02, lambda: None).run()"
    )
    ended = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, timeout=30)
    assert ended.returncode == 10
    text = "\n".join(each.message for each in LogReader(tmp_path).read(["main"]))
    assert "*** WATCHDOG KILLING SYSTEM PROCESS: Blocked in monitor on the global lock" in text
    assert "in deadlock" in text.partition("culprit stack trace:")[2]
