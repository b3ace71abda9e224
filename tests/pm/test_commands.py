"""What `pm` prints, and what it tells the rest of the system."""

import pytest

from binderlite import IllegalArgumentException, SecurityException
from processes.shell.errors import UsageError
from tests.pm.harness import SEND_TEXT, Phone, activity, declares, sharer, uses

PROVIDER = '<provider android:name=".P" android:authorities="docs" android:exported="false"/>'


def test_install_replace_and_uninstall(phone: Phone) -> None:
    assert phone.install("a", activity("Old")) == "Success\n"
    uid = phone.uid("a")
    phone.install("a", activity("New"), "-r")
    assert (phone.uid("a"), phone.target("-n com.a/.Old")) == (uid, None)
    assert phone.pm("path com.a") == f"package:{phone.folder}/a.xml\n"
    assert phone.pm("uninstall com.a") == "Success\n"
    assert [change[2:4] for change in phone.changes] == [
        ("installPackageLI", False),
        ("installPackageLI", True),
        ("deletePackageX", True),
    ]
    assert (phone.pm("path com.a"), phone.status) == ("", 1)
    assert phone.pm("uninstall com.a").startswith("Failure [DELETE_FAILED_INTERNAL_ERROR")
    phone.install("b")
    assert phone.uid("b") != uid


def test_install_takes_gradles_names(phone: Phone) -> None:
    body = activity("Main", attributes='android:taskAffinity="${where}"')
    phone.install("a", body, "--application-id com.a.debug --placeholder where=x.y")
    info = phone.resolve("-n com.a.debug/com.a.Main").info
    assert info and info.task_affinity == "x.y"


def test_a_refused_install_changes_nothing(phone: Phone) -> None:
    phone.install("a", PROVIDER, top=declares("a.P", "normal"))
    before = phone.pm("dump")
    refusals = {
        "CONFLICTING_PROVIDER": phone.install("b", PROVIDER),
        "DUPLICATE_PERMISSION": phone.install("b", top=declares("a.P", "normal")),
        "UID_CHANGED": phone.install("a", shared="com.club"),
        "SESSION_INVALID": phone.install("a", "", "--instant"),
        "UPDATE_INCOMPATIBLE": phone.install("android.launcher3"),
    }
    for code, output in refusals.items():
        assert output.startswith(f"Failure [INSTALL_FAILED_{code}: ")
    assert phone.status == 1
    assert phone.pm("dump") == before


def test_list_packages(phone: Phone) -> None:
    phone.install("a")
    phone.install("b")
    assert phone.pm("disable-user com.b") == "Package com.b new state: disabled-user\n"
    assert phone.pm("list packages -s") == "package:android\npackage:com.android.launcher3\n"
    assert phone.pm("list packages -d") == "package:com.b\n"
    assert phone.pm("list packages -3 -e -U") == f"package:com.a uid:{phone.uid('a')}\n"
    assert phone.pm("list packages --show-stopped m.b") == "package:com.b stopped=true\n"


def test_list_permissions(phone: Phone) -> None:
    phone.install("a", top=declares("a.P", "dangerous") + declares("a.Q", "normal"))
    lines = phone.pm("list permissions -d").splitlines()
    assert lines[:3] == ["Dangerous Permissions:", "", "permission:a.P"]
    assert "permission:a.Q" not in lines


def test_resolve_and_query(phone: Phone) -> None:
    assert phone.pm(f"resolve-activity {SEND_TEXT}") == "No activity found\n"
    assert phone.pm(f"query-activities {SEND_TEXT}") == "No activities found\n"
    phone.install("a", sharer("A"))
    head = "priority=0 preferredOrder=0 match=0x608000 specificIndex=-1 isDefault=true"
    assert phone.pm(f"resolve-activity --brief {SEND_TEXT}") == f"{head}\ncom.a/.A\n"
    assert phone.pm(f"query-activities {SEND_TEXT}").startswith(
        f"1 activities found:\n  Activity #0:\n    {head}\n    ActivityInfo:\n      name=com.a.A\n"
    )
    assert "Why: Nearest is" in phone.pm("resolve-activity --why -a android.intent.action.SEND")


def test_enable_and_disable(phone: Phone) -> None:
    phone.install("a", sharer("A") + activity("Off", attributes='android:enabled="false"'))
    assert phone.pm("disable com.a/.A") == "Component {com.a/com.a.A} new state: disabled\n"
    assert phone.changes[-1] == ("com.a", 0, "change com.a", True, ["A"])
    assert "which matches, but it has been disabled" in phone.why(SEND_TEXT)
    assert phone.pm("disable-user com.a/.Off").endswith("new state: default\n")
    phone.pm("enable com.a/.Off")
    assert phone.target("-n com.a/.Off") == "Off"
    phone.pm("disable com.a")
    assert "`pm enable com.a`" in phone.why("-n com.a/.Off")


def test_suspend_and_clear(phone: Phone) -> None:
    phone.install("a", "", "-g", top=uses("android.permission.CAMERA"))
    assert phone.pm("suspend com.a android") == (
        "Package com.a new suspended state: true\nPackage android new suspended state: false\n"
    )
    assert phone.manager.is_suspended("com.a", 0)
    assert "android.permission.CAMERA: granted=true" in phone.pm("dump com.a")
    assert phone.pm("clear com.a") == "Success\n"
    assert phone.changes[-1] == ("com.a", 0, "clear data", True, [])
    assert "android.permission.CAMERA: granted=false" in phone.pm("dump com.a")


@pytest.mark.parametrize(
    ("line", "error", "words"),
    [
        ("lst", UsageError, "did you mean list"),
        ("list package --uid x", UsageError, "whole number"),
        ("grant com.a", UsageError, "usage: pm grant PACKAGE PERMISSION"),
        ("install nowhere.xml", UsageError, "no such file"),
        ("install --placeholder x a.xml", UsageError, "KEY=VALUE"),
        ("disable com.aa", IllegalArgumentException, "Unknown package: com.aa; did you mean com.a"),
        ("disable com.a/.Mian", IllegalArgumentException, "did you mean com.a.Main"),
        ("suspend --user 7 com.a", IllegalArgumentException, "User 7 does not exist"),
        ("disable com.android.launcher3", SecurityException, "protected package"),
    ],
)
def test_mistakes(phone: Phone, line: str, error: type[Exception], words: str) -> None:
    phone.install("a", activity("Main"))
    with pytest.raises(error, match=words):
        phone.pm(line)
