"""A private adb server, and a bare client of the transport protocol."""

import os
import shutil
import socket
import struct
import subprocess
import sys
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
APK = ROOT / "tests/parsing/sample.apk"
CAFE, MENU = "com.example.cafe", "com.example.cafe/.Menu"
needs_adb = pytest.mark.skipif(not shutil.which("adb"), reason="needs adb (apt-get install adb)")
SECONDS = 50  # a hang becomes a failure that names its line


def binderlite(home, *args):
    command = [sys.executable, "-m", "processes.host", "--home", home, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT)


def start_adbd(device):
    return device.fleet.start_service("adbd", "processes.adbd.main", ["0"])


def endpoint(address):
    host, port = address.split(":")
    return host, int(port)


class Adb:
    """The stock client. It takes its server for a remote one, so it never starts another."""

    def __init__(self, port, home):
        self.port = port
        self.env = {key: value for key, value in os.environ.items() if "ANDROID" not in key} | {
            "HOME": str(home),
            "TMPDIR": str(home),
            "ADB_SERVER_SOCKET": f"tcp:127.0.0.1:{port}",
            "ADB_EMU": "0",
            "ADB_MDNS": "0",
            "ADB_USB": "0",
        }

    def __call__(self, *args, input="", **env):
        command, env = ["adb", *map(str, args)], self.env | env
        return subprocess.run(
            command, input=input, env=env, capture_output=True, text=True, timeout=SECONDS
        )

    @contextmanager
    def running(self, *args, **options):
        options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True} | options
        with subprocess.Popen(["adb", *args], env=self.env, **options) as process:
            try:
                yield process
            finally:
                process.kill()


@contextmanager
def private_adb_server(home):
    # A bound socket that does not listen keeps the port from others, and lets the server have it.
    with socket.socket() as reserved:
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        adb = Adb(reserved.getsockname()[1], home)
        words = ["-L", f"tcp:{adb.port}", "nodaemon", "server"]
        with adb.running(*words, stderr=subprocess.STDOUT) as server:
            # It loads its keys once it listens, and says so.
            assert any("adb_auth_init" in line for line in server.stdout)
            yield adb


def packet(command, arg0, arg1, payload=b"", *, length=None, check=None):
    word = int.from_bytes(command, "little")
    length = len(payload) if length is None else length
    check = sum(payload) if check is None else check
    return struct.pack("<6I", word, arg0, arg1, length, check, word ^ 0xFFFFFFFF) + payload


class Result(NamedTuple):
    status: int
    out: str
    err: str


class Host:
    """Speaks to adbd as an adb server does, by default in the oldest protocol."""

    def __init__(self, address, max_payload=4096):
        self.socket = socket.create_connection(endpoint(address), SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._file = self.socket.makefile("rb")
        self._ids = count(1)
        self._max_payload = max_payload
        self.send(b"CNXN", 0x01000000, max_payload, b"host::\0")
        command, _, _, self.banner = self.receive()
        assert command == b"CNXN"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._file.close()
        self.socket.close()

    def send(self, *fields):
        self.socket.sendall(packet(*fields))

    def receive(self):
        if not (header := self._file.read(24)):
            raise EOFError
        command, arg0, arg1, length, check, _ = struct.unpack("<4s5I", header)
        payload = self._file.read(length)
        assert (check, length <= self._max_payload) == (sum(payload), True)
        return command, arg0, arg1, payload

    def open(self, service):
        """The stream's two ids, or None if it is refused."""
        ours = next(self._ids)
        self.send(b"OPEN", ours, 0, service.encode() + b"\0")
        command, theirs, _ = self._next_of(ours)
        return (ours, theirs) if command == b"OKAY" else None

    def read(self, stream, until=None):
        """Output up to the stream's end, or until it holds these bytes."""
        data = b""
        while until is None or until not in data:
            command, _, payload = self._next_of(stream[0])
            if command == b"CLSE":
                assert until is None, data
                break
            if command == b"WRTE":
                data += payload
                self.send(b"OKAY", *stream)
        return data

    def ask(self, service, data=b""):
        stream = self.open(service)
        if data:
            self.send(b"WRTE", *stream, data)
        return self.read(stream)

    def shell(self, command, stdin=b""):
        frames = struct.pack("<BI", 0, len(stdin)) + stdin + struct.pack("<BI", 4, 0)
        data, parts = self.ask(f"shell,v2,raw:{command}", frames), {1: b"", 2: b"", 3: b""}
        while data:
            kind, size = struct.unpack_from("<BI", data)
            parts[kind] += data[5 : 5 + size]
            data = data[5 + size :]
        return Result(parts[3][0], parts[1].decode(), parts[2].decode())

    def _next_of(self, ours):
        while True:
            command, theirs, to, payload = self.receive()
            if to == ours:
                return command, theirs, payload
