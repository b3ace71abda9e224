"""A real device, a real `binderlite ui` serving it, and real Chromium on the page."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from typing import NamedTuple

import pytest

from launcher_demo import demo_apps
from processes.host import Device

PATIENCE_MS = 40_000


class Served(NamedTuple):
    device: Device
    server: subprocess.Popen
    url: str

    def command_line(self, *words):
        return [sys.executable, "-m", "processes.host", "--home", str(self.device.home), *words]

    def type(self, *words):
        """In a terminal."""
        done = subprocess.run(self.command_line(*words), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


@contextmanager
def serving():
    pytest.importorskip("aiohttp", reason="the page needs the extra `ui`")
    with Device() as device:
        for folder in demo_apps():
            assert device.run(["install", str(folder)]).status == 0
        command = Served(device, None, "").command_line("ui")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as server:
            try:
                yield Served(device, server, server.stdout.readline().strip())
            finally:
                server.terminate()
            assert (server.stderr.read(), server.wait()) == ("", 0)


@pytest.fixture
def served():
    with serving() as made:
        yield made


@pytest.fixture(scope="module")
def shared():
    """For tests that leave the device as it is."""
    with serving() as made:
        yield made


@pytest.fixture(scope="module")
def browser():
    driver = pytest.importorskip("playwright.sync_api", reason="browser tests need playwright")
    found = filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"]))
    path = next(found, None) or pytest.skip("no Chromium on PATH: apt-get install chromium")
    driver.expect.set_options(timeout=PATIENCE_MS)
    with driver.sync_playwright() as playwright:
        # The page must need no name resolved, and the browser's own services get none.
        no_network = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        launched = playwright.chromium.launch(executable_path=path, args=[no_network])
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def tab(browser):
    made = browser.new_page(viewport={"width": 1280, "height": 720})
    made.set_default_timeout(PATIENCE_MS)
    return made


@pytest.fixture
def page(tab, served):
    """It must log no error, which is also how Chromium reports a breach of the page's policy."""
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: message.type == "error" and faults.append(message.text),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.goto(served.url)
    tab.wait_for_selector("#status[data-state=live]")
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not faults
