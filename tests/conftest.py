"""What holds for every test: it leaves no process behind, and never touches the user's device."""

import os
import select
import signal
import uuid
from contextlib import suppress

import psutil
import pytest

# A busy machine must never trip a hang timeout. A test of those timeouts sets its own multiplier.
os.environ.setdefault("BINDERLITE_TIMEOUT_MULTIPLIER", "60")

# A shell's background job inherits an ignored SIGINT, and would pass it on to the tests of Ctrl-C.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Inherited by every process that this run starts, even one that detaches from it.
_MARK = "BINDERLITE_TEST_RUN"
_RUN = uuid.uuid4().hex
_DYING_MS = 20_000


def _started_here(pids):
    found = []
    for pid in pids:
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            ours = process.ppid() == os.getpid() or process.environ().get(_MARK) == _RUN
            if ours and process.status() != psutil.STATUS_ZOMBIE:
                found.append((process.create_time(), pid, process))
    # Parents first: ending a device's init ends the rest, where ending a child only restarts it.
    return [process for _, _, process in sorted(found)]


def _end_if_it_stays(process):
    """Its description if it had to be killed. One that is on its way out is waited for."""
    with suppress(psutil.Error, ProcessLookupError):
        name = f"{process.pid} {' '.join(process.cmdline())[:200]}"
        with open(os.pidfd_open(process.pid), "rb", 0) as pidfd:
            ended = select.poll()
            ended.register(pidfd, select.POLLIN)
            if process.is_running() and not ended.poll(_DYING_MS):
                signal.pidfd_send_signal(pidfd.fileno(), signal.SIGKILL)
                return name
    return None


def _no_new_processes():
    before = set(psutil.pids())
    yield
    left = []
    for process in _started_here(set(psutil.pids()) - before):
        with suppress(psutil.Error):
            # A device that a wider fixture holds may gain apps; that fixture answers for them.
            elders = [each.pid for each in process.parents() if each.pid in before]
            if not _started_here(set(elders) - {os.getpid()}):
                left.append(_end_if_it_stays(process))
    assert not any(left), f"left running: {[name for name in left if name]}"


@pytest.fixture(autouse=True, scope="session")
def _run_leaves_no_process(tmp_path_factory):
    os.environ[_MARK] = _RUN
    os.environ["BINDERLITE_HOME"] = str(tmp_path_factory.mktemp("default-home"))
    yield from _no_new_processes()


@pytest.fixture(autouse=True)
def _test_leaves_no_process():
    yield from _no_new_processes()
