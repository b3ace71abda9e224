import subprocess
import sys

import pytest

from processes.host.commands import new

USES_FIXTURE = """
def test_home_is_resumed(device):
    assert device.run("tasks").tasks[0]["home"]
"""
PAYS_NOTHING = """
import sys

def test_plain():
    ours = {name for name in sys.modules if name.startswith(("processes", "binderlite", "zmq"))}
    assert ours == {"processes", "processes.host", "processes.host.pytest_plugin"}
"""


def run_pytest(folder, *options):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


@pytest.fixture
def suite(tmp_path):
    folder = tmp_path / "suite"
    new.main([str(folder / "notes")], tmp_path)
    (folder / "test_fixture.py").write_text(USES_FIXTURE)
    (folder / "wrong.scenario").write_text("install notes\ntap com.example.notes\nexpect tasks [X]")
    return folder


@pytest.fixture
def gateway(suite):
    """An execnet server for one connection on loopback, as another host would run it."""
    program = (
        "import socket, execnet.gateway_base as base, execnet.script.socketserver as server\n"
        "listener = socket.create_server(('127.0.0.1', 0))\n"
        "print(listener.getsockname()[1], flush=True)\n"
        "server.execmodel = base.get_execmodel('thread')\n"
        "server.startserver(listener, loop=False)"
    )
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, cwd=suite, stdout=subprocess.PIPE, text=True) as server:
        yield f"socket=127.0.0.1:{int(server.stdout.readline())}//chdir={suite}"
        server.kill()


def test_scenarios_and_the_fixture_spread_over_cores(suite):
    output = run_pytest(suite, "-n", "2")
    assert "1 failed, 2 passed" in output
    assert "wrong.scenario:3: expect tasks does not hold" in output
    assert "\n      why " in output


def test_a_second_worker_on_a_gateway(suite, gateway):
    output = run_pytest(suite, "--dist", "each", "--tx", "popen", "--tx", gateway)
    assert "2 failed, 4 passed" in output, output


def test_other_projects_pay_nothing(tmp_path):
    (tmp_path / "test_plain.py").write_text(PAYS_NOTHING)
    assert "1 passed" in run_pytest(tmp_path)
