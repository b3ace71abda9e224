"""What is said on the zygote's socket, and on the pool's.

As in ZygoteProcess: a request is the number of arguments and then the arguments, one a line. The
reply is a big-endian pid, negative for a failure, and a byte that says whether a wrapper was used.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import NamedTuple

from processes.framework.uids import SYSTEM_UID

ZYGOTE_SOCKET = "zygote"
USAP_POOL_SOCKET = "usap_pool_primary"
USAP_NAME = "usap64"
USAP_POOL_SIZE = 3
USAP_POOL_EVENT = "usap_pool_ready"  # in the events buffer, with the number that are ready
ACTIVITY_THREAD = "android.app.ActivityThread"
MAX_REQUEST_BYTES = 1 << 16

_REPLY = struct.Struct(">i?")
_MAX_INT = 2**31 - 1
_MAX_DIGITS = 10
_SWITCHES = ("--runtime-args", "--fresh-interpreter", "--fork-usap")
_NUMBERS = ("--setuid", "--setgid", "--runtime-flags", "--target-sdk-version")
_TEXTS = ("--nice-name", "--package-name")


class ZygoteProtocolError(ValueError):
    """A request that the zygote must not act on."""


class ZygoteArguments(NamedTuple):
    """A request for a process. A pool member has no identity yet: only `entry_args`."""

    uid: int = 0
    target_sdk: int = 0
    nice_name: str = ""
    package: str = ""
    entry_args: tuple[str, ...] = ()
    fresh_interpreter: bool = False  # exec a new Python after the fork, as a wrapper would
    usap: bool = False

    @property
    def start_seq(self) -> int:
        """0 if it is not for an app."""
        name, _, number = "".join(self.entry_args[:1]).partition("=")
        return int(number[:_MAX_DIGITS]) if name == "seq" and number.isdecimal() else 0

    @property
    def attach_to(self) -> str:
        """The handle of the activity manager's binder."""
        return "".join(self.entry_args[-1:]).removeprefix("am=")

    def to_list(self) -> list[str]:
        if self.usap:
            return ["--fork-usap", *self.entry_args]
        return [
            "--runtime-args",
            f"--setuid={self.uid}",
            f"--setgid={self.uid}",
            "--runtime-flags=0",
            f"--target-sdk-version={self.target_sdk}",
            f"--nice-name={self.nice_name}",
            *(["--fresh-interpreter"] if self.fresh_interpreter else []),
            f"--package-name={self.package}",
            ACTIVITY_THREAD,
            *self.entry_args,
        ]


def encode_request(arguments: Sequence[str]) -> bytes:
    text = "\n".join([str(len(arguments)), *arguments, ""])
    if text.count("\n") != len(arguments) + 1 or "\r" in text or "\0" in text:
        raise ZygoteProtocolError("an argument holds a line break or a NUL")
    try:
        data = text.encode()
    except UnicodeEncodeError:
        raise ZygoteProtocolError("an argument is not valid Unicode") from None
    _check_size(data)
    return data


def decode_request(data: bytes) -> list[str]:
    _check_size(data)
    if b"\r" in data or b"\0" in data or not data.endswith(b"\n"):
        raise ZygoteProtocolError("a request is whole lines, with no carriage return or NUL")
    try:
        count, *arguments = data[:-1].decode().split("\n")
    except UnicodeDecodeError:
        raise ZygoteProtocolError("the request is not UTF-8") from None
    if _number("the argument count", count) != len(arguments):
        raise ZygoteProtocolError(f"{count} arguments were announced and {len(arguments)} sent")
    return arguments


def parse_arguments(arguments: Sequence[str]) -> ZygoteArguments:
    options, rest = _split_options(arguments)
    if "--fork-usap" in options:
        if len(options) > 1:
            raise ZygoteProtocolError("--fork-usap takes no other option")
        return ZygoteArguments(entry_args=rest, usap=True)
    for required in ("--runtime-args", "--setuid", "--nice-name"):
        if required not in options:
            raise ZygoteProtocolError(f"{required} is missing")
    numbers = {key: _number(key, options[key]) for key in _NUMBERS if key in options}
    if numbers["--setuid"] < SYSTEM_UID:
        raise ZygoteProtocolError(
            f"the system may not start a process with a uid below {SYSTEM_UID}"
        )
    if not options["--nice-name"]:
        raise ZygoteProtocolError("--nice-name is empty")
    if rest[:1] != (ACTIVITY_THREAD,):
        raise ZygoteProtocolError(f"the class to run must be {ACTIVITY_THREAD}")
    return ZygoteArguments(
        numbers["--setuid"],
        numbers.get("--target-sdk-version", 0),
        options["--nice-name"],
        options.get("--package-name", ""),
        rest[1:],
        "--fresh-interpreter" in options,
    )


def encode_reply(pid: int, using_wrapper: bool = False) -> bytes:
    return _REPLY.pack(pid, using_wrapper)


def decode_reply(data: bytes) -> int:
    return int(_REPLY.unpack(data)[0])


def _split_options(arguments: Sequence[str]) -> tuple[dict[str, str], tuple[str, ...]]:
    options: dict[str, str] = {}
    for argument in arguments:
        if not argument.startswith("--"):
            break
        key, equals, value = argument.partition("=")
        if key not in (_NUMBERS + _TEXTS if equals else _SWITCHES):
            raise ZygoteProtocolError(f"unknown argument {argument[:80]!r}")
        if key in options:
            raise ZygoteProtocolError(f"{key} is given twice")
        options[key] = value
    return options, tuple(arguments[len(options) :])


def _number(what: str, text: str) -> int:
    if not (text.isascii() and text.isdigit()) or len(text) > _MAX_DIGITS or int(text) > _MAX_INT:
        raise ZygoteProtocolError(f"{what} must be a number up to {_MAX_INT}, not {text[:80]!r}")
    return int(text)


def _check_size(data: bytes) -> None:
    if len(data) > MAX_REQUEST_BYTES:
        raise ZygoteProtocolError(f"a request may hold {MAX_REQUEST_BYTES} bytes, not {len(data)}")
