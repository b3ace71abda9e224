"""`binderlite adbd`, and adbd's place in the fleet."""

import os
import signal
import socket

import psutil
import pytest

from processes.host import Device
from tests.adbd.support import Host, binderlite, start_adbd


def named(device, name):
    return [each for each in device.fleet.processes() if each.name == name]


def test_it_starts_once_on_loopback_and_ends_with_the_device():
    with Device() as device, socket.create_server(("127.0.0.1", 0)) as taken:
        busy = taken.getsockname()[1]
        assert not named(device, "adbd")
        refused = binderlite(device.home, "adbd", "--port", busy)
        assert refused.returncode == 1
        assert f"127.0.0.1:{busy}: the port is already in use" in refused.stderr

        first = binderlite(device.home, "adbd", "--port", 0).stdout
        (adbd,) = named(device, "adbd")
        assert adbd.ppid == device.fleet.init_pid
        process = psutil.Process(adbd.pid)
        (listening,) = process.net_connections("inet")
        assert first == f"127.0.0.1:{listening.laddr.port}\n"
        assert listening.laddr.ip == "127.0.0.1"

        assert binderlite(device.home, "adbd", "--port", busy).stderr == refused.stderr
        for again in ([], ["--port", listening.laddr.port]):
            assert binderlite(device.home, "adbd", *again).stdout == first
        assert named(device, "adbd") == [adbd]

        with Host(first) as host:
            follower = host.open("shell:logcat")
            host.read(follower, until=b"listening on")
            (worker,) = process.children()
            device.close()
            assert not (process.is_running() or worker.is_running())


@pytest.mark.parametrize(
    ("args", "status", "complaint"),
    [(["--port", 65536], 2, "from 0 to 65535"), (["--port", 0], 1, "no device is booted")],
)
def test_refusals(tmp_path, args, status, complaint):
    done = binderlite(tmp_path, "adbd", *args)
    assert (done.returncode, complaint in done.stderr) == (status, True)


@pytest.mark.parametrize("victim", ["system_server", "servicemanager"])
def test_an_open_shell_outlives_a_restart_of_the_runtime(victim):
    with Device(api=29) as device, Host(start_adbd(device)) as host:
        shell = host.open("shell,raw:")
        host.send(b"WRTE", *shell, b"getprop ro.build.version.sdk\n")
        assert host.read(shell, until=b"\n") == b"29\n"
        os.kill(named(device, victim)[0].pid, signal.SIGKILL)
        host.send(b"WRTE", *shell, b"pm list packages launcher; pidof system_server; exit\n")
        output = host.read(shell).decode()
        assert output == f"package:com.android.launcher3\n{named(device, 'system_server')[0].pid}\n"
