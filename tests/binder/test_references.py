import os
import threading
import weakref

import psutil
import pytest

from binderlite import BadParcelableException, Binder, IllegalArgumentException, ServiceManager
from tests.binder.support import WAIT, ILab, Listener


def test_binders_keep_their_identity(world, lab):
    token, other = Binder(), world.lab("other")
    assert lab.proxy.echo(token) is token
    assert lab.proxy.echo(lab.binder) is lab.binder
    assert lab.proxy.echo(other.binder) is other.binder
    assert lab.run("relay", other.binder, "echo", token) is token
    assert world.services.get_service("lab") is lab.binder
    assert ILab.as_interface(lab.binder) == lab.proxy


def test_a_process_binds_only_when_a_third_needs_it(world, lab):
    child = world.child()

    def has_socket():
        return any(name.startswith(f"{child.process.pid}.") for name in os.listdir(world.folder))

    assert child.run("ask", Listener(), "both ways") == "both ways"
    assert not has_socket()
    assert lab.run("relay", child.binder, "caller")[0] == lab.process.pid
    assert has_socket()


def test_an_object_lives_as_long_as_some_process_holds_it(world, lab):
    holder, listener = world.lab("holder"), Listener()
    holder.run("note", lab.run("token", listener))
    [token] = holder.run("take_notes")
    assert token.ping_binder()
    assert listener.heard.empty()
    del token
    assert listener.next() == "freed"


def test_a_holders_death_releases_what_it_held(lab):
    listener, freed = Listener(), threading.Event()
    weakref.finalize(listener, freed.set)
    lab.run("note", listener)
    del listener
    assert not freed.is_set()
    lab.process.kill()
    assert freed.wait(WAIT)


def test_passing_many_binders_leaves_none_behind(lab):
    listener = Listener()
    for _ in range(300):
        lab.run("token", listener)
    assert [listener.next() for _ in range(300)] == ["freed"] * 300


def test_a_proxy_stays_in_its_own_folder(world, lab):
    stray = world.lab("stray").binder
    # The same folder under another name is another ProcessState, as a second device's is.
    os.symlink(".", f"{world.folder}/alias")
    with ServiceManager(f"{world.folder}/alias") as elsewhere:
        with pytest.raises(BadParcelableException, match="another socket folder"):
            ILab.as_interface(elsewhere.get_service("lab")).echo(stray)
        assert lab.proxy.echo(stray) is stray


@pytest.mark.parametrize("handle", ["", "x", "1.2", "../1.2:3", "1.2:-3", "0.1:1"])
def test_a_bad_handle_is_named(world, handle):
    with pytest.raises(IllegalArgumentException, match="not a binder handle"):
        world.state.binder_for(handle)


def test_closing_leaves_no_thread_descriptor_or_file(folder):
    me = psutil.Process()
    threads, descriptors = set(threading.enumerate()), me.num_fds()
    with ServiceManager(folder, host=True) as services:
        services.add_service("listener", Listener())
    assert set(threading.enumerate()) <= threads
    assert me.num_fds() <= descriptors
    assert os.listdir(folder) == []
