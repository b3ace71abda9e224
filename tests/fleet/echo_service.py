"""A service for init to start."""

import os
import signal

from processes.framework.runtime import DeviceError


def main(socket_dir, home, args, on_ready):
    if args == ["fail"]:
        raise DeviceError("port 1 is taken")
    on_ready(f"{os.getpid()} {args[0]}")
    signal.pause()
