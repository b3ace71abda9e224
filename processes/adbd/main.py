"""adbd's life: listen, load what its workers need, and serve until init ends it."""

from __future__ import annotations

import gc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NoReturn

from processes.adbd import services
from processes.adbd.listener import HOST, listen
from processes.adbd.server import Server
from processes.adbd.sh import device
from processes.adbd.storage import Storage
from processes.adbd.workers import Workers
from processes.framework.log_writer import LogWriter


def main(
    socket_dir: Path, home: Path, args: list[str], on_ready: Callable[[str], None]
) -> NoReturn:
    listener = listen(int(args[0]))
    storage = Storage.create(home / "storage")
    log = LogWriter(socket_dir, "adbd")
    device.preload()
    gc.freeze()
    workers = Workers(partial(services.find, device.Device(socket_dir, storage)), log)
    address = f"{HOST}:{listener.getsockname()[1]}"
    log.log("I", "adbd", f"listening on {address}")
    on_ready(address)
    Server(listener, services.BANNER, workers, log).run()
