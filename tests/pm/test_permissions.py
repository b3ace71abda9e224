"""Permissions, users, and who may call the service."""

import inspect

import pytest

from binderlite import IllegalArgumentException, SecurityException
from processes.framework.intent import Intent
from processes.framework.package_manager import IPackageManager
from processes.shell.errors import CommandError
from tests.pm.harness import Phone, activity, calling_as, declares, uses

CAMERA = "android.permission.CAMERA"


def holds(phone: Phone, name: str, permission: str, user: int = 0) -> bool:
    return phone.manager.check_permission(permission, phone.uid(name, user))


@pytest.mark.parametrize(
    ("level", "held", "cure"),
    [
        ("normal", True, "holds"),
        ("dangerous", False, "`pm grant com.b a.P`"),
        ("signature", False, "same sharedUserId"),
    ],
)
def test_protection_levels(phone: Phone, level: str, held: bool, cure: str) -> None:
    phone.install("a", top=declares("a.P", level))
    phone.install("b", top=uses("a.P"))
    phone.install("c")
    assert (holds(phone, "b", "a.P"), holds(phone, "c", "a.P")) == (held, False)
    assert cure in phone.manager.explain_permission("a.P", phone.uid("b"))


def test_a_normal_permission_is_granted_only_at_install(phone: Phone) -> None:
    phone.install("b", top=uses("a.P"))
    phone.install("a", top=declares("a.P", "normal"))
    assert not holds(phone, "b", "a.P")
    assert "install com.b again" in phone.manager.explain_permission("a.P", phone.uid("b"))
    phone.install("b", top=uses("a.P"))
    assert holds(phone, "b", "a.P")


def test_a_grant_does_not_outlive_its_declaration(phone: Phone) -> None:
    phone.install("a", top=declares("a.P", "dangerous"))
    phone.install("b", "", "-g", top=uses("a.P"))
    assert holds(phone, "b", "a.P")
    phone.pm("uninstall com.a")
    phone.install("c", top=declares("a.P", "dangerous"))
    assert not holds(phone, "b", "a.P")


def test_a_shared_uid_pools_permissions_and_a_revoke_kills_it(phone: Phone) -> None:
    phone.install("a", top=declares("a.P", "signature") + uses(CAMERA), shared="com.club")
    phone.install("b", top=uses("a.P"), shared="com.club")
    assert phone.manager.packages_for_uid(phone.uid("b")) == ["com.a", "com.b"]
    phone.pm(f"grant com.a {CAMERA}")
    assert holds(phone, "b", "a.P") and holds(phone, "b", CAMERA)
    phone.pm(f"revoke com.b {CAMERA}")
    assert not holds(phone, "a", CAMERA)
    assert phone.changes[-2:] == [(f"com.{n}", 0, "permissions revoked", True, []) for n in "ab"]


def test_no_app_gets_the_system_uid_or_its_permissions(phone: Phone) -> None:
    power = "android.permission.START_ANY_ACTIVITY"
    output = phone.install(
        "a", top=declares(power, "normal") + uses(power), shared="android.uid.system"
    )
    assert "ordinary app's uid" in output
    assert phone.uid("a") > 10000 and not holds(phone, "a", power)
    assert [phone.manager.check_permission(power, uid) for uid in (0, 1000, 2000)] == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("permission", "error", "words"),
    [
        ("android.permission.CAMRA", IllegalArgumentException, f"did you mean {CAMERA}"),
        ("android.permission.INTERNET", SecurityException, "not a changeable permission type"),
        ("android.permission.READ_SMS", SecurityException, "has not requested permission"),
    ],
)
def test_refused_grants(phone: Phone, permission: str, error: type[Exception], words: str) -> None:
    phone.install("a", top=uses(CAMERA) + uses("android.permission.INTERNET"))
    with pytest.raises(error, match=words):
        phone.pm(f"grant com.a {permission}")


def test_an_old_target_is_reviewed_once_for_each_permission(phone: Phone) -> None:
    def install(top: str) -> bool:
        phone.install("a", top=top, target=22)
        return phone.manager.needs_permission_review("com.a", 0)

    assert not install("")
    assert install(uses(CAMERA)) and holds(phone, "a", CAMERA)
    with calling_as(1000):
        assert phone.service.get_permissions_to_review("com.a", 0) == [CAMERA]
        phone.service.finish_permission_review("com.a", 0)
    assert not install(uses(CAMERA))
    assert install(uses(CAMERA) + uses("android.permission.READ_SMS"))


def test_each_user_has_its_own_packages_and_grants(phone: Phone) -> None:
    phone.install("a", activity("Main"), "-g", top=uses(CAMERA))
    assert phone.pm("create-user Guest") == "Success: created user id 10\n"
    assert "pm install-existing --user 10 com.a" in phone.why("-n com.a/.Main", user=10)
    assert phone.pm("install-existing --user 10 com.a") == "Package com.a installed for user: 10\n"
    assert phone.uid("a", 10) == 1_000_000 + phone.uid("a")
    assert not holds(phone, "a", CAMERA, 10)
    phone.pm("uninstall --user 0 com.a")
    assert [phone.target("-n com.a/.Main", user=user) for user in (0, 10)] == [None, "Main"]
    assert phone.pm("remove-user 10") == "Success: removed user\n"
    assert ("com.a", 10, "finish user", True, []) in phone.changes
    assert "com.a" not in Phone(phone.folder).manager.package_names()
    assert phone.pm("create-user Next") == "Success: created user id 11\n"


def test_only_a_profile_can_be_quiet(phone: Phone) -> None:
    phone.pm("create-user --profileOf 0 --managed Work")
    phone.pm("create-user Guest")
    phone.pm("set-quiet-mode 10 true")
    users = Phone(phone.folder).manager.users
    assert users.is_quiet(10) and users.is_current_profile(10) and not users.is_current_profile(11)
    assert phone.pm("list users").splitlines()[1:] == [
        "\tUserInfo{0:Owner:4c13} running",
        "\tUserInfo{10:Work:10b0}",
        "\tUserInfo{11:Guest:400}",
    ]
    with pytest.raises(IllegalArgumentException, match="User 11 is not a profile"):
        phone.pm("set-quiet-mode 11 true")
    with pytest.raises(CommandError, match="couldn't remove user id 0"):
        phone.pm("remove-user 0")


OPEN_TO_APPS = {
    "query_intent_activities",
    "resolve_intent",
    "get_application_info",
    "list_packages",
    "list_permissions",
    "check_permission",
    "set_enabled_setting",
}


@pytest.mark.parametrize("name", sorted(IPackageManager.__abstractmethods__ - OPEN_TO_APPS))
def test_an_app_may_not_use_a_privileged_call(phone: Phone, name: str) -> None:
    method = getattr(phone.service, name)
    with calling_as(10001), pytest.raises(SecurityException, match="Neither user 10001"):
        method(*[0] * len(inspect.signature(method).parameters))


def test_an_app_keeps_to_its_own_components_and_user(phone: Phone) -> None:
    phone.install("a", activity("Main"))
    phone.install("b")
    with calling_as(phone.uid("b")):
        with pytest.raises(SecurityException, match="Attempt to change component state"):
            phone.service.set_enabled_setting("com.a", None, "disabled", True, 0)
        with pytest.raises(SecurityException, match="INTERACT_ACROSS_USERS"):
            phone.service.query_intent_activities(Intent("A"), 0, 10)
    with calling_as(phone.uid("a")):
        phone.service.set_enabled_setting("com.a", "com.a.Main", "disabled", False, 0)
    assert phone.changes[-1] == ("com.a", 0, "change com.a", False, ["Main"])
