"""The process around binderlite's registry."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable

from binderlite import ServiceManager


def main(socket_dir: str | os.PathLike[str], on_ready: Callable[[], None]) -> None:
    """Serve until a signal ends the process. Binder threads do the work."""
    with ServiceManager(socket_dir, host=True):
        on_ready()
        while True:
            signal.pause()
