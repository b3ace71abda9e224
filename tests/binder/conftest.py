import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from binderlite import ProcessState, ServiceManager
from tests.binder.support import ILab, Listener

ROOT = Path(__file__).parents[2]


class World:
    """A socket folder with a registry, and the server processes that a test starts in it."""

    def __init__(self, folder):
        self.folder = folder
        self.state = ProcessState.start(folder)
        self.services = ServiceManager(folder, host=True)
        self.processes = []

    def spawn(self, name, max_threads=15):
        command = [sys.executable, "-m", "tests.binder.support", self.folder, name]
        process = subprocess.Popen(
            [*command, str(max_threads)], cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.processes.append(process)
        assert process.stdout.readline() == b"ready\n"
        return process

    def lab(self, name="lab", max_threads=15):
        process = self.spawn(name, max_threads)
        return Remote(self.services.get_service(name), process)

    def child(self, max_threads=15):
        """A server that has only connected to this process, as an app has to system_server."""
        arrived = []
        handle = self.state.handle_for(Listener(arrived.append).as_binder())
        process = self.spawn(f"child:{handle}", max_threads)
        return Remote(arrived.pop(), process)

    def close(self):
        for process in self.processes:
            process.kill()
            process.communicate()
        self.services.close()
        self.state.close()


class Remote:
    def __init__(self, binder, process):
        self.binder = binder
        self.proxy = ILab.as_interface(binder)
        self.process = process

    def run(self, action, *arguments):
        return self.proxy.run(action, list(arguments))

    def post(self, action, *arguments):
        self.proxy.post(action, list(arguments))


@pytest.fixture
def folder():
    path = tempfile.mkdtemp(prefix="binder")  # pytest's own folders are too long for sockets
    yield path
    shutil.rmtree(path)


@pytest.fixture
def world(folder):
    world = World(folder)
    yield world
    world.close()


@pytest.fixture
def lab(world):
    return world.lab()
