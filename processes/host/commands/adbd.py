"""`binderlite adbd`."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import psutil

from processes.adbd.listener import HOST, listen
from processes.host import fleet
from processes.shell.errors import UsageError
from processes.shell.options import Options, exactly

_DEFAULT_PORT = 5555


def main(args: list[str], home: Path) -> int:
    given = Options(valued=["--port"])
    exactly(given.parse(args), 0, "binderlite adbd [--port N]")
    port = given.integer("--port", _DEFAULT_PORT)
    if not 0 <= port <= 0xFFFF:
        raise UsageError(f"--port must be from 0 to 65535, not {port}")
    device = fleet.find(home)
    if current := _current_port(device):
        if "--port" not in given or port in (0, current):
            print(f"{HOST}:{current}")
            return 0
        listen(port).close()  # A port that cannot be had must not cost the running adbd.
    print(device.start_service("adbd", "processes.adbd.main", [str(port)]))
    return 0


def _current_port(device: fleet.Fleet) -> int | None:
    for process in device.processes():
        if (process.name, process.ppid) == ("adbd", device.init_pid):
            with suppress(psutil.Error):
                for each in psutil.Process(process.pid).net_connections("tcp4"):
                    if each.status == psutil.CONN_LISTEN:
                        return each.laddr[1]
    return None
