"""adbd's listening socket."""

from __future__ import annotations

import errno
import os
import socket

from processes.framework.runtime import DeviceError

HOST = "127.0.0.1"


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        reason = "the port is already in use" if taken else os.strerror(error.errno or 0)
        raise DeviceError(
            f"adbd cannot listen on {HOST}:{port}: {reason}; `--port 0` picks a free one"
        ) from None
