import os
import random
import signal
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import zmq

from binderlite import (
    DeadObjectException,
    SecurityException,
    ServiceManager,
    TransactionTooLargeException,
    frames,
    linux,
    wire,
)
from tests.binder.support import WAIT, Listener


@pytest.mark.parametrize("kind", ["lab", "child"])
def test_death_ends_calls_in_flight_and_tells_recipients(world, kind):
    remote, listener, died = getattr(world, kind)(), Listener(), threading.Event()
    remote.binder.link_to_death(died.set)
    remote.binder.link_to_death(listener.next)
    assert remote.binder.unlink_to_death(listener.next)
    with pytest.raises(LookupError):
        remote.binder.unlink_to_death(listener.next)
    with ThreadPoolExecutor(3) as threads:
        calls = [threads.submit(remote.run, "block", listener) for _ in range(3)]
        assert [listener.next() for _ in calls] == ["blocked"] * 3
        remote.process.kill()
        assert [type(call.exception()) for call in calls] == [DeadObjectException] * 3
    assert died.wait(WAIT)
    assert not remote.binder.ping_binder()
    assert not remote.binder.is_binder_alive()
    assert not remote.binder.unlink_to_death(died.set)
    for use in (remote.run, remote.post, remote.binder.link_to_death):
        with pytest.raises(DeadObjectException):
            use("note")
    assert world.services.list_services() == {}


def test_a_process_that_leaves_binder_counts_as_dead(lab):
    with pytest.raises(DeadObjectException):
        lab.run("leave_binder")
    assert lab.process.poll() is None


def test_a_reused_pid_is_not_taken_for_the_old_process(world, lab):
    before_it_started = f"{lab.process.pid}.1"
    open(f"{world.folder}/{before_it_started}", "x").close()
    assert not world.state.binder_for(f"{before_it_started}:1").is_binder_alive()


def test_flushed_oneway_calls_outlive_their_sender(world):
    child, listener = world.child(), Listener()
    child.post("tell_and_exit", listener, 2000)
    assert [listener.next() for _ in range(2000)] == list(range(2000))


def test_a_flood_at_a_stopped_process_is_bounded_and_loses_nothing_accepted(world):
    child, listener, accepted = world.child(), Listener(), 0
    child.process.send_signal(signal.SIGSTOP)
    os.waitpid(child.process.pid, os.WUNTRACED)
    with pytest.raises(TransactionTooLargeException, match="buffer is full"):
        while accepted < 1000:
            child.post("tell", listener, (accepted, bytes(100_000)))
            accepted += 1
    assert not world.state.flush(timeout=0)
    assert world.lab().proxy.echo(1) == 1
    child.process.send_signal(signal.SIGCONT)
    assert [listener.next()[0] for _ in range(accepted)] == list(range(accepted))
    child.post("tell", listener, bytes(100_000))
    assert listener.next() == bytes(100_000)


def test_ctrl_c_abandons_a_call_and_its_late_reply_is_dropped(lab):
    class Interrupter(Listener):
        def tell(self, value):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            lab.run("block", Interrupter())
    finally:
        signal.signal(signal.SIGINT, previous)
    lab.run("open_gate")
    assert [lab.proxy.echo(number) for number in range(20)] == list(range(20))


def test_an_interrupt_in_a_nested_call_frees_the_other_side(world):
    def interrupt(_):
        raise KeyboardInterrupt

    child = world.child(max_threads=1)
    with pytest.raises(KeyboardInterrupt):
        child.run("ask", Listener(interrupt), None)
    assert child.proxy.echo(1) == 1


def test_a_forked_child_cannot_use_its_parents_connections(world, lab):
    script = """if True:
        import os, sys
        from binderlite import ServiceManager
        def find():
            return ServiceManager(sys.argv[1]).get_service("lab")
        inherited = find()
        if os.fork() == 0:
            print(inherited.ping_binder(), find().ping_binder())
            sys.exit()
        os.wait()
        print(inherited.ping_binder())
    """
    done = subprocess.run(
        [sys.executable, "-c", script, world.folder], capture_output=True, text=True
    )
    assert done.stdout.split() == ["False", "True", "True"]


@pytest.fixture
def dial(world, lab):
    """Bare sockets to the test's own server, for frames that the library would never send."""
    context = zmq.Context()
    sockets = []

    def dial(address=None):
        socket = context.socket(zmq.DEALER)
        sockets.append(socket)
        socket.routing_id = (address or frames.new_address()).encode()
        socket.rcvtimeo = WAIT * 1000
        socket.connect(f"ipc://{world.folder}/{lab.binder.peer.address}")
        return socket

    yield dial
    context.destroy(linger=0)


def call_frame(lab, payload, table=b"", call_id=1):
    header = frames.HEADER.pack(
        frames.CALL, 2, lab.binder.object_id, call_id, call_id, 0, len(table)
    )
    return header + table + payload


def test_malformed_frames_leave_the_server_working(lab, dial):
    socket, rng = dial(), random.Random(1)
    socket.send_multipart([b"one", b"", b"three"])
    for _ in range(500):
        socket.send(rng.randbytes(rng.randrange(120)))
        socket.send(frames.control(rng.randrange(9), lab.binder.object_id, 1) + rng.randbytes(9))
    socket.send(call_frame(lab, b"\xc1", call_id=77))
    socket.send(call_frame(lab, b"\x90", table=wire.pack([["../x", 1, True]]), call_id=78))
    replies = {}
    while not {77, 78} <= replies.keys():
        frame = socket.recv()
        replies[frames.HEADER.unpack_from(frame)[3]] = frame
    assert b"malformed parcel" in replies[77]
    assert b"not a binder address" in replies[78]
    assert lab.proxy.echo(1) == 1


def test_a_further_part_of_a_message_is_not_taken_for_another_sender(lab, dial):
    first, second = dial(), dial()
    for socket in (first, second):
        socket.send(call_frame(lab, b"\xc1"))
        socket.recv()
    second.send_multipart([b"", first.routing_id, call_frame(lab, b"\xc1", call_id=2)])
    second.send(call_frame(lab, b"\xc1", call_id=3))
    assert frames.HEADER.unpack_from(second.recv())[3] == 3
    first.send(call_frame(lab, b"\xc1", call_id=4))
    assert frames.HEADER.unpack_from(first.recv())[3] == 4


def test_an_oversized_frame_costs_only_its_sender_the_connection(lab, dial):
    socket = dial()
    with socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
        socket.send(bytes(2 * frames.MAX_FRAME))
        assert monitor.poll(WAIT * 1000)
        socket.disable_monitor()
    assert lab.proxy.echo(1) == 1


def test_a_sender_cannot_claim_another_pid(world, lab, dial):
    other = world.lab("other").process
    liar = dial(f"{other.pid}.{linux.boot_time_ns():x}")
    honest = dial()
    for socket in (liar, honest):
        socket.send(call_frame(lab, wire.pack(["test.ILab", "note_caller", []])))
    honest.recv()
    assert lab.run("take_notes") == [(os.getpid(), os.getuid())]


def test_other_users_are_kept_out(folder):
    with ServiceManager(f"{folder}/new", host=True):
        modes = {
            stat.S_IMODE(entry.stat(follow_symlinks=False).st_mode)
            for entry in os.scandir(f"{folder}/new")
            if not entry.is_symlink()
        }
        assert (stat.S_IMODE(os.stat(f"{folder}/new").st_mode), modes) == (0o700, {0o600})
    os.chmod(folder, 0o777)
    with pytest.raises(SecurityException, match="other users can write"):
        ServiceManager(folder, host=True)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become another user")
@pytest.mark.parametrize(("uid", "status"), [(0, 0), (65534, 1)])
def test_another_user_cannot_connect(folder, uid, status):
    with ServiceManager(folder, host=True):
        (path,) = (entry.path for entry in os.scandir(folder) if not entry.is_symlink())
        code = (
            f"import os, socket; os.setuid({uid}); socket.socket(socket.AF_UNIX).connect({path!r})"
        )
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == status
    assert ("PermissionError" in done.stderr) == bool(status)


def test_a_broken_connection_does_not_linger(world):
    """If it did, about one `close` in a hundred that meets a peer's death would never return."""
    assert world.state._driver.board.router._socket.get(zmq.LINGER) == 0
