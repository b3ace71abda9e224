import os
import threading
from abc import abstractmethod
from concurrent.futures import ThreadPoolExecutor

import pytest

import binderlite
from binderlite import (
    BadParcelableException,
    Binder,
    IInterface,
    Parcel,
    ParcelFileDescriptor,
    RemoteException,
    SecurityException,
    ServiceSpecificException,
    TransactionTooLargeException,
    UnsupportedOperationException,
)
from tests.binder.support import ILab, IListener, Listener

MEGABYTE = 1024 * 1024


def test_values_defaults_and_keywords_cross(lab):
    value = {"text": "é\udcff", 7: [1.5, None, (True, b"\0")], (1, 2): {3}}
    assert lab.proxy.echo(value) == value
    assert lab.proxy.echo(value=3) == 3
    assert lab.proxy.echo() == "default"
    assert lab.binder.get_interface_descriptor() == "test.ILab"
    assert lab.binder.ping_binder()


def test_identity_is_the_callers_and_can_be_cleared(lab):
    assert lab.run("caller") == (os.getpid(), os.getuid())
    for uid in (10001, 10002):
        lab.run("map_uid", uid)
        assert lab.run("cleared_and_restored") == ((lab.process.pid, 1000), (os.getpid(), uid))
    lab.post("note_caller")
    assert lab.run("take_notes") == [(0, 10002)]


def test_androids_exceptions_cross_as_their_base_class(lab):
    for name in ("IllegalArgument", "IllegalState", "NullPointer", "UnsupportedOperation"):
        with pytest.raises(getattr(binderlite, f"{name}Exception"), match=r"^why$"):
            lab.run("fail", f"{name}Exception", "why")
    with pytest.raises(SecurityException) as denied:
        lab.run("fail", "Denied", "no")
    assert denied.type is SecurityException
    with pytest.raises(ServiceSpecificException) as specific:
        lab.run("fail", "ServiceSpecificException", 42, "jam")
    assert (specific.value.error_code, specific.value.message) == (42, "jam")


def test_other_exceptions_are_logged_and_named(lab):
    for name in ("KeyError", "SystemExit"):
        with pytest.raises(RemoteException, match=f"ILab.run failed in process .*{name}"):
            lab.run("fail", name, "x")
        assert "Uncaught remote exception" in lab.run("next_error")
    lab.post("fail", "Denied", "only logged")
    assert "only logged" in lab.run("next_error")
    with pytest.raises(BadParcelableException, match="object cannot be written"):
        lab.run("unparcelable")


def test_a_wrong_interface_or_code_is_refused(lab):
    class INewer(ILab, descriptor="test.ILab"):
        @abstractmethod
        def added(self) -> int: ...

    class IDifferent(IInterface, descriptor="test.ILab"):
        @abstractmethod
        def echo(self) -> int: ...

    with pytest.raises(SecurityException, match="incorrect interface"):
        IListener.as_interface(lab.binder).ask(1)
    with pytest.raises(UnsupportedOperationException, match=r"INewer\.added"):
        INewer.as_interface(lab.binder).added()
    with pytest.raises(BadParcelableException, match="expected 1 values"):
        IDifferent.as_interface(lab.binder).echo()
    assert lab.binder.transact(999, Parcel(["test.ILab"]), Parcel()) is False


def test_the_limit_holds_in_both_directions(lab):
    assert lab.proxy.echo(bytes(MEGABYTE - 100)) == bytes(MEGABYTE - 100)
    for send in (lab.run, lab.post):
        with pytest.raises(TransactionTooLargeException, match=r"data parcel size \d+ bytes"):
            send("note", bytes(MEGABYTE))
    with pytest.raises(TransactionTooLargeException, match="reply parcel size"):
        lab.run("zeros", MEGABYTE)
    assert lab.run("take_notes") == []


def test_oneway_calls_keep_their_order_and_precede_a_later_call(lab):
    for count in (1, 2, 3, 3000) * 3:
        for number in range(count):
            lab.post("note", number)
        assert lab.run("take_notes") == list(range(count))


def test_a_oneway_handler_may_wait_for_a_later_call(lab):
    listener = Listener()
    lab.post("block")
    lab.post("tell", listener, "went on")
    lab.run("open_gate")
    assert listener.next() == "went on"


def test_blocked_handlers_stall_nobody(world):
    lab, listener = world.lab(max_threads=1), Listener()
    lab.run("allow_threads", 11)
    with ThreadPoolExecutor(10) as threads:
        calls = [threads.submit(lab.run, "block", listener) for _ in range(10)]
        assert [listener.next() for _ in calls] == ["blocked"] * 10
        lab.run("open_gate")
        assert all(call.result() for call in calls)


@pytest.mark.parametrize("kind", ["lab", "child"])
def test_many_threads_each_get_their_own_replies(world, kind):
    remote = getattr(world, kind)(max_threads=3)

    def converse(name):
        listener = Listener()
        for number in range(100):
            remote.post("tell", listener, number)
            assert remote.run("ask", listener, (name, number)) == (name, number)
        return [listener.next() for _ in range(100)]

    with ThreadPoolExecutor(5) as threads:
        results = threads.map(converse, range(5))
        assert [converse("main"), *results] == [list(range(100))] * 6


@pytest.mark.parametrize("kind", ["lab", "child"])
def test_nested_calls_run_on_the_waiting_threads(world, kind):
    remote = getattr(world, kind)(max_threads=1)
    here, there = set(), set()

    def descend(depth):
        here.add(threading.get_ident())
        there.add(remote.run("thread"))
        assert Binder.get_calling_pid() == remote.process.pid
        return depth and 1 + remote.run("ask", listener, depth - 1)

    listener = Listener(descend)
    assert remote.run("ask", listener, 5) == 5
    assert (here, len(there)) == ({threading.get_ident()}, 1)
    assert Binder.get_calling_pid() == os.getpid()


def test_a_call_back_through_a_third_process_finds_the_waiting_thread(world):
    first, second = world.child(max_threads=1), world.child(max_threads=1)
    listener = Listener(lambda _: threading.get_ident())
    assert first.run("relay", second.binder, "ask", listener, None) == threading.get_ident()


def test_both_ends_of_a_call_share_a_flow(world, lab):
    lab.run("observe")
    seen = []
    world.state.observer = lambda *event: seen.append(event)
    lab.proxy.echo(1)
    [(end, name, flow, start_ns)] = [event for event in seen if event[1] == "ILab.echo"]
    [inner] = [event for event in lab.run("take_notes") if event[1] == name]
    assert (end, inner[0], inner[2]) == ("binder-out", "binder-in", flow)
    assert start_ns <= inner[3]


def test_a_file_descriptor_crosses(lab):
    read_end, write_end = os.pipe()
    os.write(write_end, b"through the pipe")
    os.close(write_end)
    assert lab.run("read", ParcelFileDescriptor(read_end)) == b"through the pipe"
