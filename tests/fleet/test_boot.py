"""Booting and ending a fleet of real processes."""

import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from processes.framework import runtime
from processes.framework.runtime import DeviceError
from processes.host import fleet as fleets
from processes.init import claim
from tests.fleet.support import LAUNCHER, ending, pids


@pytest.fixture
def home(tmp_path):
    """Longer than a socket's path may be."""
    return tmp_path / ("a home " * 20)


@pytest.fixture
def fleet(home):
    # From a thread that then ends, which must not take the fleet with it.
    with ThreadPoolExecutor(1) as pool:
        booted = pool.submit(fleets.boot, home, tied=True).result()
    yield booted
    booted.shutdown()


def python(program, *arguments, **options):
    prelude = "import sys; from processes.host import fleet\n"
    return subprocess.Popen([sys.executable, "-c", prelude + program, *arguments], **options)


def test_the_tree_its_names_and_its_folder_come_and_go(fleet, home):
    processes = fleet.processes()
    names = {each.pid: each.name for each in processes}
    assert {each.name: names.get(each.ppid) for each in processes} == {
        "init": None,
        "servicemanager": "init",
        "zygote": "init",
        "system_server": "zygote",
        LAUNCHER: "zygote",
    }
    for pid, name in names.items():
        assert Path(f"/proc/{pid}/comm").read_text() == f"{name[:15]}\n"
        assert Path(f"/proc/{pid}/cmdline").read_text() == f"{name}\0"
        assert os.sched_getaffinity(pid) == {fleet.core}
    assert stat.S_IMODE(fleet.socket_dir.stat().st_mode) == 0o700

    with pytest.raises(DeviceError, match=f"already booted .* pid {fleet.init_pid}"):
        fleets.boot(home, tied=True)
    assert (fleets.find(home).init_pid, fleets.find(home).api) == (fleet.init_pid, 34)

    for pid in names:
        os.kill(pid, signal.SIGSTOP)
    fleet.shutdown()
    assert not any(map(psutil.pid_exists, names))
    assert not fleet.socket_dir.exists()
    with pytest.raises(DeviceError, match="no device is booted"):
        fleets.find(home)


def test_killing_init_ends_even_stopped_processes_and_the_home_boots_again(
    fleet, home, monkeypatch
):
    with ending(pids(fleet).values()):
        os.kill(pids(fleet)[LAUNCHER], signal.SIGSTOP)
        os.kill(fleet.init_pid, signal.SIGKILL)
    monkeypatch.setenv("BINDERLITE_PIN", "0")
    again = fleets.boot(home, api=29, tied=True)
    try:
        fleet.shutdown()  # The old handle has no hold on the new device.
        assert LAUNCHER in pids(again)
        assert (again.api, again.core) == (29, None)
        assert os.sched_getaffinity(again.init_pid) == os.sched_getaffinity(0)
    finally:
        again.shutdown()


def test_a_pid_left_on_disk_gets_nobody_signalled(home):
    folder = runtime.socket_dir(home)
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as bystander:
        folder.mkdir(0o700)
        (folder / "lock").write_text(f"{bystander.pid} {bystander.pid}\n")
        assert claim.holder_of(folder) is None
        fleets.Fleet(home, claim.Holder(bystander.pid, 34, None)).shutdown()
    assert bystander.returncode == 0
    assert not folder.exists()


def test_a_tied_device_and_its_throwaway_home_end_with_their_holder(home):
    program = (
        "fleet.boot(sys.argv[1], tied=True, fork=True, throwaway=True); print(flush=True); input()"
    )
    with python(program, home, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with ending(pids(fleets.find(home)).values()):
            holder.kill()
    assert not home.exists()
    assert not runtime.socket_dir(home).exists()


def test_an_untied_device_outlives_its_caller_and_holds_none_of_its_pipes(home):
    reader, writer = os.pipe()
    program = "print('once', end=''); fleet.boot(sys.argv[1], tied=False, fork=True)"
    with python(program, home, stdout=subprocess.PIPE, pass_fds=[writer]) as caller:
        os.close(writer)
        try:
            assert caller.communicate(timeout=30)[0] == b"once"
            assert os.read(reader, 1) == b""
            assert LAUNCHER in pids(fleets.find(home))
        finally:
            os.close(reader)
            fleets.find(home).shutdown()


def test_ctrl_c_during_a_boot_leaves_nothing(home):
    home.mkdir()
    os.mkfifo(home / "settings.json")  # system_server blocks as it reads this.
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: fleet.boot(sys.argv[1], tied=False, fork=True)\n"
        "except KeyboardInterrupt: sys.exit(130)"
    )
    with python(program, home) as caller, open(home / "settings.json", "wb"):
        with ending(pids(fleets.find(home)).values()):
            caller.send_signal(signal.SIGINT)
        assert caller.wait() == 130
    assert not runtime.socket_dir(home).exists()


def test_a_damaged_file_fails_the_boot_with_one_message_and_is_left_alone(home):
    home.mkdir()
    (home / "settings.json").write_text("{")
    with pytest.raises(DeviceError, match=r"did not boot: .*settings\.json is damaged") as failure:
        fleets.boot(home, tied=True)
    assert "\n" not in str(failure.value)
    assert (home / "settings.json").read_text() == "{"
    assert not runtime.socket_dir(home).exists()


def test_what_cannot_be_booted_is_refused_by_name(tmp_path, home, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(DeviceError, match="it is not a folder"):
        fleets.boot(tmp_path / "file", tied=True)
    with pytest.raises(DeviceError, match="34 or 29, not 30"):
        fleets.boot(home, api=30, tied=True)
    folder = runtime.socket_dir(home)
    folder.symlink_to(tmp_path)
    try:
        with pytest.raises(DeviceError, match="only you can enter"):
            fleets.boot(home, tied=True)
    finally:
        folder.unlink()
    assert (tmp_path / "file").exists()
    monkeypatch.setenv("BINDERLITE_TIMEOUT_MULTIPLIER", "nan")
    with pytest.raises(DeviceError, match="BINDERLITE_TIMEOUT_MULTIPLIER"):
        fleets.boot(home, tied=True)


def test_init_runs_a_service_once_and_passes_on_its_failure(fleet):
    def start(word):
        return fleet.start_service("echo", "tests.fleet.echo_service", [word])

    first = start("a")
    assert first == start("a") == f"{pids(fleet)['echo']} a"
    os.kill(pids(fleet)["system_server"], signal.SIGKILL)
    fleet.wait_until_ready()
    assert start("a") == first
    with ending([pids(fleet)["echo"]]):
        assert start("b").endswith(" b")
    with pytest.raises(DeviceError, match=r"^port 1 is taken$"):
        start("fail")
    assert "echo" not in pids(fleet)
