"""Who gets in, what a bad packet costs, and flow control."""

import os
import select
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.adbd.packets import MAX_PAYLOAD, Packet, take_packet
from processes.adbd.server import MAX_CONNECTIONS
from processes.framework.linux import loopback_peer_uid
from tests.adbd.support import SECONDS, Host, endpoint, packet

HELLO = packet(b"CNXN", 0x01000001, 4096, b"host::")
AS_ANOTHER_USER = f"""
import os, socket, sys
os.setuid(65534)
peer = socket.socket()
peer.connect(("127.0.0.1", int(sys.argv[1])))
try:
    peer.sendall({HELLO!r})
    print(peer.recv(4))
except ConnectionError:
    print(b"")
"""


def answer_until_closed(address, data):
    answer = b""
    with socket.create_connection(endpoint(address), SECONDS) as peer, suppress(ConnectionError):
        peer.sendall(data)
        while more := peer.recv(4096):
            answer += more
    return answer


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become another user")
def test_another_user_is_turned_away(phone, address):
    command = [sys.executable, "-c", AS_ANOTHER_USER, str(endpoint(address)[1])]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "b''\n"
    assert "refused a connection: it is from uid 65534" in phone.run("logcat -s adbd").output


def test_a_peer_that_has_closed_is_nobodys():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        peer = socket.create_connection(listener.getsockname())
        with peer, listener.accept()[0] as accepted:
            assert loopback_peer_uid(accepted) == os.geteuid()
            peer.close()
            assert loopback_peer_uid(accepted) is None


def test_a_java_style_ipv6_socket_gets_in(address):
    try:
        peer = socket.create_connection(("::ffff:127.0.0.1", endpoint(address)[1]), SECONDS)
    except OSError:
        pytest.skip("this machine has no IPv6")
    with peer:
        peer.sendall(HELLO)
        assert peer.recv(4) == b"CNXN"


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\n", "not an adb packet"),
        (packet(b"OPEN", 1, 0, b"shell:true\0"), "OPEN before CNXN"),
        (packet(b"CNXN", 0x01000001, 0, b"host::"), "payloads of only 0 bytes"),
        (HELLO + packet(b"WRTE", 1, 1, length=0xFFFFFFFF), "over the limit"),
        (HELLO + packet(b"OPEN", 1, 0, b"shell:true\0", check=1), "wrong checksum"),
        (HELLO + packet(b"OPEN", 0, 0, b"shell:true\0"), "names no stream"),
        (HELLO + packet(b"WHAT", 1, 1), "unknown command"),
        (
            HELLO
            + packet(b"OPEN", 1, 0, b"shell:sleep 1h\0")
            + packet(b"WRTE", 1, 1, bytes(MAX_PAYLOAD), check=0) * 8,
            "no wait for OKAY",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_packet_closes_only_its_connection(host, address, data, reason):
    answer_until_closed(address, data)
    assert reason in host.shell("logcat -d -s adbd | tail -1").out


def test_silent_connections_do_not_lock_the_user_out(address):
    with ExitStack() as silent:
        for _ in range(MAX_CONNECTIONS):
            silent.enter_context(socket.create_connection(endpoint(address)))
        with Host(address) as host:
            assert host.shell("echo in").out == "in\n"


def test_an_unknown_service_is_refused_and_the_connection_lives(host):
    assert host.open("localabstract:nothing") is None
    assert host.open("jdwp") is None
    host.send(b"OKAY", 77, 99)
    host.send(b"CLSE", 77, 99)
    assert host.shell("echo alive").out == "alive\n"


def test_a_stream_waits_for_okay_and_holds_up_no_other(host):
    slow = host.open("shell:seq 20000")
    command, _, _, first = host.receive()
    assert command == b"WRTE"
    host.send(b"OPEN", 500, 0, b"shell:echo other\0")
    while (reply := host.receive())[0] != b"CLSE":
        assert reply[2] == 500
        if reply[0] == b"WRTE":
            host.send(b"OKAY", 500, reply[1])
    host.send(b"OKAY", *slow)
    assert (first + host.read(slow)).split() == [b"%d" % n for n in range(1, 20001)]


@pytest.mark.parametrize(
    "command",
    ["logcat", "sleep 1h", "while :; do :; done", f"echo {'a' * 50} | grep -E '(a*)*b'"],
)
def test_a_command_ends_when_its_client_goes(phone, address, command):
    others = phone.fleet.processes()
    with Host(address) as host:
        host.read(host.open(f"shell:echo begun; {command}"), until=b"begun")
        (worker,) = set(phone.fleet.processes()) - set(others)
        pidfd = os.pidfd_open(worker.pid)
        assert host.shell("echo meanwhile").out == "meanwhile\n"
    assert select.select([pidfd], [], [], SECONDS)[0]
    os.close(pidfd)


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(st.lists(st.binary(max_size=40), max_size=5), st.integers(1, 70))
def test_packets_survive_any_fragmentation(payloads, size):
    sent = [Packet(b"WRTE", 1, at, payload) for at, payload in enumerate(payloads)]
    data = b"".join(each.encode(checksum=True) for each in sent)
    buffer, received = bytearray(), []
    for start in range(0, len(data), size):
        buffer += data[start : start + size]
        while whole := take_packet(buffer):
            received.append(whole)
    assert (received, buffer) == (sent, b"")
