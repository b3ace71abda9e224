"""adb's files stay in the device's storage folder."""

import stat
import struct

import pytest

from tests.adbd.support import ROOT

QUIT = b"QUIT" + bytes(4)
RULES = '<rules><activity block="true"><component-filter name="a.b/.C"/></activity></rules>'


def message(kind, data):
    return kind + struct.pack("<I", len(data)) + data


def push(path, data=b"pushed", mode=stat.S_IFREG | 0o644):
    return message(b"SEND", f"{path},{mode}".encode()) + message(b"DATA", data) + b"DONE\1\0\0\0"


@pytest.fixture(scope="module")
def storage(phone, address):
    return phone.home / "storage"


@pytest.fixture
def outside(storage, tmp_path):
    """A folder with a secret, and a link to it from within."""
    (tmp_path / "secret").write_text("top secret")
    (storage / "link").symlink_to(tmp_path)
    yield tmp_path
    (storage / "link").unlink(missing_ok=True)
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"secret": "top secret"}


@pytest.mark.parametrize("prefix", ["", "/sdcard/../../../../../../..", "//"])
def test_a_path_of_this_machine_is_a_path_in_the_storage(host, storage, outside, prefix):
    assert host.ask("sync:", push(f"{prefix}{outside}/new") + QUIT) == b"OKAY" + bytes(4)
    assert (storage / outside.relative_to("/") / "new").read_bytes() == b"pushed"
    assert "No such file" in host.shell(f"cat {prefix}{outside}/secret").err


def test_sync_follows_no_link_out(host, outside):
    assert b"Permission denied" in host.ask("sync:", push("/link/new"))
    assert b"Permission denied" in host.ask("sync:", message(b"RECV", b"/link/secret"))
    assert host.ask("sync:", message(b"STAT", b"/link/secret") + QUIT) == b"STAT" + bytes(12)
    assert host.ask("sync:", message(b"LIST", b"/link") + QUIT) == b"DONE" + bytes(16)
    assert b"not links" in host.ask("sync:", push("/mine", bytes(outside), stat.S_IFLNK | 0o777))


@pytest.mark.parametrize(
    "command",
    [
        "cat /link/secret",
        "grep top < /link/secret",
        "echo x > /link/secret",
        "ls /link",
        "cd /link",
        "rm /link/*  /link/secret",
        "mkdir -p /link/a/b",
        "sh /link/secret",
        "pm install /link/secret",
        "install /",
        "am firewall add /link/secret",
        "am start -P /link/profile -n a.b/.C",
    ],
)
def test_no_command_follows_a_link_out(host, outside, command):
    done = host.shell(command)
    assert (done.status != 0, done.out, "Permission denied" in done.err) == (True, "", True)


def test_rm_takes_a_link_and_not_its_target(host, storage, outside):
    assert host.shell("rm -r /link").status == 0
    assert not (storage / "link").is_symlink()
    assert host.shell("rm -rf /..").status == 1
    assert (storage / "sdcard").is_dir()


def test_a_file_that_is_its_own_output_is_read_once(host):
    assert host.shell("echo a > /twice; cat /twice >> /twice; cat /twice").out == "a\na\n"


def test_device_commands_take_stored_paths(host, storage):
    notes = next(ROOT.glob("launcher_demo/**/notes/AndroidManifest.xml"))
    host.ask("sync:", push("/sdcard/notes.xml", notes.read_bytes()) + QUIT)
    done = host.shell(
        f"cd /sdcard && install notes.xml && pm path com.example.notes && echo '{RULES}' > r.xml"
        " && am firewall add r.xml && am start -W -P launch.prof com.example.notes/.List >/dev/null"
    )
    assert done.out == "Success\npackage:/sdcard/notes.xml\nRead 1 activity rule from r.xml\n"
    assert (storage / "sdcard/launch.prof").stat().st_size > 0
    assert str(storage) not in host.shell(f"pm install {notes}").err


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"WHAT" + bytes(4), b"unknown command"),
        (b"STAT\xff\xff\xff\xff", b"path too long"),
        (message(b"SEND", b"/sdcard/kept"), b"PATH,MODE"),
        (push("/sdcard/kept")[:-8] + b"DATA\xff\xff\xff\xff", b"oversize"),
        (push("/sdcard"), b"Is a directory"),
        (push("/sdcard/a\0b"), b"No such file"),
    ],
)
def test_a_bad_request_fails_and_loses_nothing(host, storage, data, reason):
    (storage / "sdcard/kept").write_text("old")
    answer = host.ask("sync:", data)
    assert (answer[:4], reason in answer) == (b"FAIL", True)
    assert (storage / "sdcard/kept").read_text() == "old"
    assert not list(storage.rglob(".push-*"))


def test_a_streamed_apk_that_ends_early_is_not_kept(host, storage):
    done = host.shell("pm install -S 100", stdin=b"PK")
    assert (done.status, done.err) == (1, "pm: the APK ended after 2 of 100 bytes\n")
    assert not list((storage / "data/app").iterdir())
