"""`pm install -S SIZE`, with the APK on standard input: what `adb install` sends.

The APK is kept under /data/app, so that `pm path` names a file that can be pulled. An install holds
a shared lock on that folder, and unused copies are removed only under an exclusive one.
"""

from __future__ import annotations

import fcntl
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from binderlite import RemoteException
from processes.adbd.sh.call import Call, number
from processes.adbd.sh.device import Device
from processes.adbd.sh.streams import Sink, decode
from processes.shell.errors import CommandError, UsageError

_MAX_APK_BYTES = 2 << 30
_APPS, _PREFIX = "/data/app", "~~"


def from_input(call: Call, words: list[str]) -> int:
    at = words.index("-S")
    size = number("".join(words[at + 1 : at + 2]))
    if size > _MAX_APK_BYTES:
        raise UsageError(f"the APK has {size} bytes, and the limit is {_MAX_APK_BYTES}")
    command = [word for word in words[:at] + words[at + 2 :] if word != "-"]
    device = call.scope.device
    try:
        with _locked_apps(device, fcntl.LOCK_SH) as apps:
            folder = tempfile.mkdtemp(prefix=_PREFIX, dir=apps)
            path = f"{_APPS}/{os.path.basename(folder)}/base.apk"
            _receive(call, path, size)
            status, answer = _install(call, [*command, path])
    except OSError as error:
        status, answer = 1, f"Failure [INSTALL_FAILED_INTERNAL_ERROR: {error.strerror}]\n"
    finally:
        remove_unused_copies(device)
    call.streams.out.write(answer)
    return status


def remove_unused_copies(device: Device) -> None:
    """Whatever stands in the way, the next install or uninstall tries again."""
    with (
        suppress(OSError, CommandError, RemoteException),
        _locked_apps(device, fcntl.LOCK_EX | fcntl.LOCK_NB) as apps,
    ):
        packages = device.shell().context().package.dump_packages(None)
        used = {os.path.dirname(each.parsed.application.manifest_path) for each in packages}
        for entry in list(os.scandir(apps)):
            if entry.name.startswith(_PREFIX) and entry.path not in used:
                shutil.rmtree(entry.path)


@contextmanager
def _locked_apps(device: Device, how: int) -> Iterator[str]:
    apps = device.storage.locate(_APPS)
    os.makedirs(apps, exist_ok=True)
    fd = os.open(apps, os.O_DIRECTORY)
    try:
        fcntl.flock(fd, how)
        yield apps
    finally:
        os.close(fd)


def _receive(call: Call, path: str, size: int) -> None:
    with call.storage.open(path, "wb") as file:
        left = size
        while left:
            if not (chunk := call.streams.stdin.read(call.streams.stop, left)):
                raise UsageError(f"the APK ended after {size - left} of {size} bytes")
            left -= file.write(chunk)


def _install(call: Call, words: list[str]) -> tuple[int, str]:
    """The client takes any answer that does not begin with Success for a failure: notes go last."""
    verdict, notes = bytearray(), bytearray()
    streams = call.streams._replace(out=Sink(verdict.extend), err=Sink(notes.extend))
    status = call.scope.device.run(words, "/", streams)
    answer = decode(bytes(verdict + notes))
    # A phone throws for a bad file that it was told to open, but gives a code for a streamed one.
    if status and (fault := re.search(f"{re.escape(words[-1])}: .*not an APK.*", answer)):
        return 1, f"Failure [INSTALL_PARSE_FAILED_NOT_APK: {fault[0]}]\n"
    return status, answer
