"""Debian's adb, and adbutils, against a real device."""

import os
import pty
import random
import re
import subprocess

import pytest

from processes.host.commands.demo import install_demo_apps
from tests.adbd.support import APK, CAFE, MENU, needs_adb, private_adb_server

pytestmark = needs_adb
needs_apk = pytest.mark.usefixtures("_androguard")
NOTES, LIST = "com.example.notes", "com.example.notes/.List"

START_UP_SCRIPT = rf"""
set -e
adb wait-for-device
adb shell 'while [[ -z $(getprop sys.boot_completed) ]]; do sleep 1; done'
for i in 1 2 3; do
    adb shell am force-stop {NOTES}
    adb shell am start -W -n {LIST} | grep -E 'LaunchState|TotalTime' | cut -d ' ' -f 2
done
"""


@pytest.fixture
def _androguard():
    pytest.importorskip("androguard")


@pytest.fixture(scope="module")
def adb(phone, address, tmp_path_factory):
    install_demo_apps(phone)
    with private_adb_server(tmp_path_factory.mktemp("adb")) as client:
        assert client("connect", address).stdout == f"connected to {address}\n"
        yield client


def test_the_device_is_listed_with_its_model(adb, address):
    assert adb("wait-for-device").returncode == 0
    (row,) = adb("devices", "-l").stdout.strip().splitlines()[1:]
    assert row.split()[:4] == [address, "device", "product:binderlite", "model:binderlite"]
    assert adb("shell", "getprop", "ro.build.version.sdk").stdout == "34\n"


def test_a_start_up_script_runs_unchanged(adb):
    script = subprocess.run(
        ["sh", "-c", START_UP_SCRIPT], env=adb.env, input="", capture_output=True, text=True
    )
    assert re.fullmatch(r"(COLD\n[1-9]\d*\n){3}", script.stdout), script.stderr


@pytest.mark.parametrize(
    ("command", "status", "complaint"),
    [
        ("am start -n no.such/.Thing", 0, "does not exist"),
        ("am start --no-such-option", 255, "Exception occurred while executing 'start'"),
        ("uname -a", 127, "/system/bin/sh: uname: inaccessible or not found"),
        ("pm list packages | grep -q no.such", 1, ""),
        ("exit 42", 42, ""),
    ],
)
def test_statuses_are_a_phones(adb, command, status, complaint):
    done = adb("shell", command)
    assert done.returncode == status
    assert complaint in done.stderr


def test_exec_out_and_the_old_shell_merge_errors_and_keep_newlines(adb):
    assert adb("exec-out", "echo a; echo b >&2").stdout == "a\nb\n"
    old = adb("shell", "-x", "echo a; echo b >&2; exit 3")
    assert (old.returncode, old.stdout) == (0, "a\nb\n")


def test_a_script_on_standard_input(adb):
    done = adb("shell", input="for n in 1 2\ndo echo $n\ndone\nexit 5\necho never\n")
    assert (done.returncode, done.stdout) == (5, "1\n2\n")


def test_a_prompt_on_a_terminal(adb):
    keyboard, tty = pty.openpty()

    def type_and_await(keys, wanted):
        os.write(keyboard, keys)
        seen = b""
        while wanted not in seen:
            seen += os.read(keyboard, 4096)

    with adb.running("shell", stdin=tty, stdout=tty) as shell:
        type_and_await(b"", b"binderlite:/ $ ")
        type_and_await(b"getprop ro.build.version.sdx\x7fk\r", b"\r\n34\r\n")
        type_and_await(b"logcat\r", b"beginning of")
        type_and_await(b"\x03", b"130|binderlite:/ $ ")
        os.write(keyboard, b"exit 7\r")
        assert shell.wait() == 7
    os.close(tty)
    os.close(keyboard)


def test_logcat_follows_with_a_filter(adb):
    adb("shell", "am", "force-stop", NOTES)
    adb("logcat", "-c")
    with adb.running("logcat", "-v", "tag", "ActivityTaskManager:I", "*:S") as logcat:
        for _ in range(2):  # The second start comes after it has printed the first.
            adb("shell", "am", "start", "-S", "-n", LIST)
            while f"Displayed {LIST}" not in (line := logcat.stdout.readline()):
                assert line.startswith(("I/ActivityTaskManager", "W/ActivityTaskManager", "-----"))


def test_logcat_takes_its_filter_from_the_environment_if_it_has_none(adb):
    def tags(*args):
        done = adb("logcat", "-d", "-v", "tag", *args, ANDROID_LOG_TAGS="ActivityManager *:S")
        return set(re.findall(r"^./(\w+)", done.stdout, re.MULTILINE))

    adb("shell", "am", "start", "-S", "-n", LIST)
    assert tags() == {"ActivityManager"}
    assert tags("-s", "ActivityTaskManager") == {"ActivityTaskManager"}


@needs_apk
@pytest.mark.parametrize("how", ["--streaming", "--no-streaming"])
def test_install_reinstall_and_uninstall(adb, how):
    def camera():
        return adb("shell", f"dumpsys package {CAFE} | grep -o 'CAMERA: granted=[a-z]*'").stdout

    assert "Success" in adb("install", how, APK).stdout
    assert "true" not in camera()
    assert "Success" in adb("install", how, "-r", "-g", APK).stdout
    assert "true" in camera()
    assert "Status: ok" in adb("shell", "am", "start", "-W", MENU).stdout
    assert adb("uninstall", CAFE).stdout == "Success\n"
    assert adb("uninstall", CAFE).returncode == 1
    assert adb("shell", "ls /data/app/* /data/local/tmp/*.apk").stdout == ""


@needs_apk
def test_an_installed_apk_can_be_pulled_and_outlasts_a_bad_one(adb, tmp_path):
    adb("install", APK)
    (tmp_path / "cut.apk").write_bytes(APK.read_bytes()[:500])
    refused = adb("install", tmp_path / "cut.apk")
    assert refused.returncode == 1
    assert "Failure [INSTALL_PARSE_FAILED_NOT_APK: /data/app/" in refused.stderr
    path = adb("shell", "pm", "path", CAFE).stdout.strip().removeprefix("package:")
    assert adb("shell", "ls", "/data/app/*/*").stdout == f"{path}\n"
    adb("pull", path, tmp_path)
    assert (tmp_path / "base.apk").read_bytes() == APK.read_bytes()
    adb("uninstall", CAFE)


def test_a_folder_goes_there_and_back(adb, phone, tmp_path):
    files = {"big": random.Random(1).randbytes(3_000_000), "in/é, x": b"\r\n", "empty": b""}
    for name, data in files.items():
        (tmp_path / "a" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "a" / name).write_bytes(data)
    assert adb("push", tmp_path / "a", "/sdcard").returncode == 0
    assert adb("pull", "/sdcard/a", tmp_path / "b").returncode == 0
    for name, data in files.items():
        assert (phone.home / "storage/sdcard/a" / name).read_bytes() == data
        assert (tmp_path / "b" / name).read_bytes() == data
    missing = adb("pull", "/sdcard/none", tmp_path)
    assert "does not exist" in missing.stdout + missing.stderr


def test_a_failed_push_says_why(adb, tmp_path):
    (tmp_path / "big").write_bytes(bytes(2_000_000))
    adb("shell", "echo > /sdcard/file")
    done = adb("push", tmp_path / "big", "/sdcard/file/below")
    assert done.returncode == 1
    assert "couldn't create file: Not a directory" in done.stdout + done.stderr


def test_what_is_not_supported_is_refused_in_words(adb):
    assert "cannot run as root" in adb("root").stdout
    assert "reboot is not supported" in adb("reboot").stdout
    assert adb("reverse", "--list").returncode == 0
    reverse = adb("reverse", "tcp:0", f"tcp:{adb.port}")
    assert (reverse.returncode, "reverse is not supported" in reverse.stderr) == (1, True)
    assert adb("get-state").stdout == "device\n"


@needs_apk
def test_adbutils(adb, address, monkeypatch):
    adbutils = pytest.importorskip("adbutils")
    monkeypatch.setenv("ADBUTILS_ADB_PATH", "false")  # It must never start a server of its own.
    device = adbutils.AdbClient("127.0.0.1", adb.port).device(address)
    assert device.prop.model == "binderlite"
    device.install(str(APK), nolaunch=True, silent=True)
    assert CAFE in device.list_packages()
    assert [each.path for each in device.sync.list("/data/local/tmp")] == [".", ".."]
    device.app_start(NOTES)
    assert device.app_current().package == NOTES
    for v2 in (False, True):
        assert device.shell2("pm path no.such", v2=v2).returncode == 1
    device.sync.push(b"hello", "/sdcard/hello")
    assert device.sync.stat("/sdcard/hello").size == 5
    assert device.sync.read_text("/sdcard/hello") == "hello"
    assert device.uninstall(CAFE) == "Success"
