"""What a stream can be opened to, by the name in its OPEN packet."""

from __future__ import annotations

import socket
from functools import partial

from processes.adbd import shell_service, sync
from processes.adbd.sh.device import Device
from processes.adbd.workers import Service
from processes.framework.behaviour import ANDROID_14
from processes.shell.system import system_properties

_IDENTITY = ("ro.product.name", "ro.product.model", "ro.product.device")  # the same at any API
BANNER = (
    "device::"
    + "".join(f"{key}={system_properties(ANDROID_14.api)[key]};" for key in _IDENTITY)
    + "features=shell_v2,cmd,fixed_push_mkdir"
).encode()

# The client prints what these services write, so they can say why not.
_REFUSALS = {
    "root": "adbd cannot run as root in production builds",
    "unroot": "adbd not running as root",
    "reboot": "reboot is not supported; use `binderlite shutdown` and `binderlite boot`",
    "tcpip": "tcpip is not supported; use `binderlite adbd --port N`",
    "usb": "usb is not supported: this device has only a loopback port",
    "remount": "remount is not supported: this device has no partitions",
    "disable-verity": "disable-verity is not supported: this device has no partitions",
    "enable-verity": "enable-verity is not supported: this device has no partitions",
}
_NO_REVERSE = b"reverse is not supported: the device's apps share this machine's network"
_REVERSE_ANSWERS = {"list-forward": b"0000", "killforward-all": b"OKAY"}  # There are none.


def find(device: Device, request: str) -> Service | None:
    """None for all else, such as the sockets that `adb forward` asks for."""
    head, colon, command = request.partition(":")
    name, *options = head.split(",")
    if not colon:
        return None
    if name in ("shell", "exec"):
        pty = "pty" in options or not (command or "raw" in options or name == "exec")
        serve = partial(shell_service.serve, device, command, framed="v2" in options, pty=pty)
        return Service("shell", serve)
    if name == "sync":
        return Service(name, partial(sync.serve, device.storage))
    if name == "reverse":
        answer = _REVERSE_ANSWERS.get(command, b"FAIL%04x%b" % (len(_NO_REVERSE), _NO_REVERSE))
        return Service(name, partial(_say, answer))
    if name in _REFUSALS:
        return Service(name, partial(_say, f"{_REFUSALS[name]}\n".encode()))
    return None


def _say(answer: bytes, channel: socket.socket) -> None:
    channel.sendall(answer)
