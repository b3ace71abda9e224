"""What outlasts a shutdown, a kill and a damaged file."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from binderlite import IllegalArgumentException
from processes.system_server.settings import Settings
from processes.system_server.storage import StorageError
from tests.pm.harness import SEND_TEXT, VIEW, Phone, activity, link, sharer, uses

FORMAT_1 = Path(__file__).with_name("format-1-home")
STORED = sorted(str(path.relative_to(FORMAT_1)) for path in FORMAT_1.rglob("*.json"))

_DIE_IN_INSTALL = """
import os, pathlib, signal, sys
from tests.pm.harness import Phone, activity
phone, name = Phone(pathlib.Path(sys.argv[1])), sys.argv[2]
real = getattr(os, name)
def then_die(*args):
    real(*args)
    os.kill(os.getpid(), signal.SIGKILL)
setattr(os, name, then_die)
phone.install("a", activity("New"))
"""


def test_a_package_outlasts_its_manifest(phone: Phone) -> None:
    body = sharer("A") + link("L", host="h", port="8", pathPattern="/.*")
    phone.install("a", body, "-g", top=uses("android.permission.CAMERA"))
    phone.pm("disable com.a/.L")
    (phone.folder / "a.xml").unlink()
    assert list(Phone(phone.folder).manager.packages) == list(phone.manager.packages)


def test_a_launch_stores_nothing_until_the_flush(phone: Phone) -> None:
    phone.install("a")
    phone.manager.set_stopped("com.a", 0, False)
    assert "stopped=true" in Phone(phone.folder).pm("dump com.a")
    assert phone.manager.flush() is None
    assert "stopped=false notLaunched=false" in Phone(phone.folder).pm("dump com.a")


@pytest.mark.parametrize(("after", "survivor"), [("fsync", "Old"), ("replace", "New")])
def test_a_kill_during_install_leaves_old_or_new(phone: Phone, after: str, survivor: str) -> None:
    phone.install("a", activity("Old"))
    command = [sys.executable, "-c", _DIE_IN_INSTALL, str(phone.folder), after]
    assert subprocess.run(command, cwd=Path(__file__).parents[2]).returncode == -signal.SIGKILL
    again = Phone(phone.folder)
    assert [name for name in ("Old", "New") if again.target(f"-n com.a/.{name}")] == [survivor]


def test_a_change_that_cannot_be_stored_has_not_happened(phone: Phone) -> None:
    phone.install("a", activity("Old"))
    (phone.home / "packages" / ".draft").mkdir()
    assert "com.a.json cannot be written" in phone.install("a", activity("New"))
    assert phone.target("-n com.a/.Old") == "Old"
    phone.manager.set_stopped("com.a", 0, False)
    assert "cannot be written" in (phone.manager.flush() or "")


def test_a_format_1_home_opens(tmp_path: Path) -> None:
    """The fixture is never regenerated: it stands for the homes that users already have."""
    shutil.copytree(FORMAT_1, tmp_path / "home")
    phone = Phone(tmp_path)
    assert phone.target(SEND_TEXT) == "Note"
    assert phone.target(f"{VIEW} -d https://notes.example:8443/id/7") == "Link"
    assert phone.target("-n com.notes/.Off") is None
    assert phone.manager.check_permission("android.permission.CAMERA", phone.uid("notes"))
    assert phone.manager.is_suspended("com.board", 10) and phone.manager.users.is_quiet(10)
    assert phone.manager.provider_for("notes", 0) is not None
    assert Settings(phone.home).get("global", "always_finish_activities") == "1"


@pytest.mark.parametrize("name", STORED)
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"format":1,"da', "is damaged"),
        (b"\xff\x00", "is damaged"),
        (b'{"format":1,"data":7}', "is damaged"),
        (b'{"format":2,"data":"?"}', "has format 2"),
    ],
)
def test_a_damaged_or_newer_file_is_named_and_left_alone(
    tmp_path: Path, name: str, content: bytes, words: str
) -> None:
    path = shutil.copytree(FORMAT_1, tmp_path / "home") / name
    path.write_bytes(content)
    with pytest.raises(StorageError) as raised:
        Settings(Phone(tmp_path).home)
    assert f"{path} {words}" in str(raised.value)
    assert path.read_bytes() == content


@pytest.mark.parametrize(("field", "value"), [("app_id", 1000), ("app_id", "1"), ("extra", 1)])
def test_a_package_file_is_checked_field_by_field(phone: Phone, field: str, value: object) -> None:
    phone.install("a")
    path = phone.home / "packages" / "com.a.json"
    document = json.loads(path.read_text())
    document["data"][field] = value
    path.write_text(json.dumps(document))
    with pytest.raises(StorageError, match="is damaged"):
        Phone(phone.folder)


def test_settings(tmp_path: Path) -> None:
    settings = Settings(tmp_path)
    settings.put("global", "a", "1")
    settings.put("global", "b", "2")
    settings.put("global", "a", None)
    assert Settings(tmp_path).list("global") == {"b": "2"}
    assert settings.get("secure", "b") is None
    with pytest.raises(IllegalArgumentException, match="did you mean global"):
        settings.get("globl", "b")
