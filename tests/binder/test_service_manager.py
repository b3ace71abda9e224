import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from binderlite import (
    DeadObjectException,
    IllegalArgumentException,
    IllegalStateException,
    ServiceManager,
)
from tests.binder.support import WAIT, IListener, Listener


def test_add_get_list_and_replace(world, lab):
    first, second = Listener(), Listener()
    world.services.add_service("a", first)
    world.services.add_service("a", second.as_binder())
    assert IListener.as_interface(world.services.get_service("a")) is second
    assert world.services.get_service("absent") is None
    assert world.services.list_services() == {"a": "test.IListener", "lab": "test.ILab"}
    with pytest.raises(IllegalArgumentException, match="bad service name 'a b'"):
        world.services.add_service("a b", first)


def test_waiting_ends_when_the_service_comes(world):
    assert world.services.wait_for_service("lab", timeout=0) is None
    with ThreadPoolExecutor(1) as threads:
        waiting = threads.submit(world.services.wait_for_service, "lab", WAIT)
        assert world.lab().binder is waiting.result()


def test_a_client_follows_a_restarted_registry(world):
    world.services.close()
    registry = world.spawn("registry")
    with ServiceManager(world.folder) as services:
        with pytest.raises(IllegalStateException, match="already running"):
            ServiceManager(world.folder, host=True)
        services.add_service("a", Listener())
        threading.Thread(target=registry.kill).start()
        with pytest.raises(DeadObjectException):
            services.wait_for_service("never", WAIT)
        registry.wait()
        with pytest.raises(DeadObjectException, match="no servicemanager is running"):
            services.list_services()
        world.spawn("registry")
        assert services.list_services() == {}


def test_a_folder_that_cannot_serve_is_named(folder):
    with pytest.raises(DeadObjectException, match="no servicemanager is running"):
        ServiceManager(f"{folder}/absent")
    with pytest.raises(IllegalArgumentException, match="longer than 82 bytes"):
        ServiceManager(f"{folder}/{'x' * 100}")


def test_importing_the_library_loads_no_zeromq():
    check = "import sys, binderlite; sys.exit('zmq' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_the_manuals_example_prints_what_it_says(tmp_path):
    page = (Path(__file__).parents[2] / "docs/binder-services.md").read_text()
    program, output = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", page, re.S).groups()
    (tmp_path / "counter.py").write_text(program)
    done = subprocess.run([sys.executable, tmp_path / "counter.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (output, "")
