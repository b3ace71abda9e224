"""What every process of the fleet does at its birth and at its end.

A forked process never returns to the code that forked it, and never runs that code's clean-up:
the objects up its stack stand for descriptors and threads that it does not have. So it always
leaves through `os._exit`.
"""

from __future__ import annotations

import faulthandler
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from processes.framework import init_protocol
from processes.framework.recorder import Recorder
from processes.framework.runtime import DeviceError


def fork_beside_zeromq() -> int:
    """Fork a process whose only other threads are ZeroMQ's two.

    Python 3.12 warns that they might hold a lock that the child needs. They run no Python, and the
    child never touches their context, so the warning is silenced, at this one call.
    """
    if sys.version_info >= (3, 12):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            return os.fork()
    return os.fork()


def close_descriptors(limit: int, keep: Iterable[int]) -> None:
    """Close those below the limit, but for the standard three and the ones to keep."""
    first = 3
    for fd in sorted(keep):
        if fd > first:
            os.closerange(first, fd)
        first = fd + 1
    if limit > first:
        os.closerange(first, limit)


def dump_stacks_on_signals() -> None:
    """To descriptor 2, on a fatal signal and on SIGQUIT, which as on Android is survived."""
    faulthandler.enable(2)
    faulthandler.register(signal.SIGQUIT, 2)


def python_command(module: str, function: str, *arguments: str) -> list[str]:
    """Call a function in a fresh interpreter that finds this copy of the code, from any folder."""
    root = str(Path(__file__).parents[2])
    program = (
        f"import sys; sys.path[:] = filter(None, sys.path); "
        f"{root!r} in sys.path or sys.path.insert(0, {root!r}); "
        f"from {module} import {function}; {function}(sys.argv[1:])"
    )
    return [sys.executable, "-c", program, *arguments]


def describe(error: BaseException) -> str:
    """One line for the user. Our own exceptions, and the system's, already read as one."""
    if type(error).__module__.startswith("processes.") or isinstance(error, OSError):
        return str(error)
    import traceback

    # A failed boot takes its log with it, so a bug has only this line to say where it is.
    places = traceback.extract_tb(error.__traceback__)[-1:]
    where = "".join(f" ({place.filename}, line {place.lineno})" for place in places)
    return f"{type(error).__name__}: {error}{where}"


def format_error(error: BaseException) -> str:
    import traceback

    return "".join(traceback.format_exception(error)).rstrip()


def log_fatal(log: Recorder, heading: str, error: BaseException) -> None:
    log.crash("AndroidRuntime", f"{heading}\n{format_error(error)}")


def run_service(name: str, log: Recorder, socket_dir: Path, body: Callable[[], object]) -> NoReturn:
    """Be a system process until `body` ends, and tell init why if it fails."""
    status = 1
    try:
        body()
        status = 0
    except BaseException as error:
        log_fatal(log, f"*** FATAL EXCEPTION IN SYSTEM PROCESS: {name}", error)
        with suppress(DeviceError):
            init_protocol.ask(socket_dir, init_protocol.FAILED, describe(error))
    finally:
        os._exit(status)


def describe_exit(status: int) -> str:
    """How a process ended, from its wait status."""
    code = os.waitstatus_to_exitcode(status)
    return f"exited due to signal {-code}" if code < 0 else f"exited with status {code}"
