"""Who holds which permission (PermissionManagerServiceImpl).

Permissions belong to a uid, so packages with one sharedUserId pool theirs. There are no
certificates here: two packages count as signed alike exactly when they share a uid.
"""

from __future__ import annotations

from dataclasses import replace

from binderlite import IllegalArgumentException, SecurityException
from processes.framework.package_info import ParsedPackage
from processes.framework.package_manager import PermissionInfo
from processes.framework.suggest import did_you_mean
from processes.framework.uids import ROOT_UID, SHELL_UID, SYSTEM_UID, app_id_of, user_id_of
from processes.system_server.pm.packages import PLATFORM_PACKAGE, Packages, PackageSetting
from processes.system_server.pm.platform_permissions import (
    DANGEROUS,
    DEVELOPMENT,
    NORMAL,
    PLATFORM_PERMISSIONS,
    SHELL_PERMISSIONS,
    SYSTEM_ALERT_WINDOW,
)

RUNTIME_PERMISSIONS_SDK = 23


def is_legacy(parsed: ParsedPackage) -> bool:
    """Such an app cannot ask at run time: it gets all at install, and the user reviews that."""
    return parsed.application.target_sdk < RUNTIME_PERMISSIONS_SDK


def to_review(parsed: ParsedPackage) -> list[str]:
    if not is_legacy(parsed):
        return []
    return [name for name in parsed.uses_permissions if PLATFORM_PERMISSIONS.get(name) == DANGEROUS]


class Permissions:
    def __init__(self, packages: Packages) -> None:
        self._packages = packages

    def find(self, name: str) -> PermissionInfo | None:
        if name in PLATFORM_PERMISSIONS:
            return PermissionInfo(name, PLATFORM_PACKAGE, PLATFORM_PERMISSIONS[name])
        for setting in self._packages:
            if name in setting.parsed.permissions:
                return PermissionInfo(name, setting.name, setting.parsed.permissions[name])
        return None

    def all(self) -> list[PermissionInfo]:
        names = set(PLATFORM_PERMISSIONS).union(*(s.parsed.permissions for s in self._packages))
        return [info for name in sorted(names) if (info := self.find(name))]

    def requested(self, parsed: ParsedPackage, level: str) -> list[str]:
        """What the package asks for at that level, among what is declared now or by itself."""

        def level_of(name: str) -> str | None:
            info = None if name in parsed.permissions else self.find(name)
            own = PLATFORM_PERMISSIONS.get(name, parsed.permissions.get(name))
            return info.protection_level if info else own

        return [name for name in parsed.uses_permissions if level_of(name) == level]

    def check(self, name: str, uid: int) -> bool:
        app_id = app_id_of(uid)
        if app_id in (ROOT_UID, SYSTEM_UID):
            return True
        if app_id == SHELL_UID:
            return name in SHELL_PERMISSIONS
        return any(
            name in setting.parsed.uses_permissions and self._holds(setting, name, user_id_of(uid))
            for setting in self._packages.for_uid(uid)
        )

    def _holds(self, setting: PackageSetting, name: str, user_id: int) -> bool:
        info = self.find(name)
        if info is None:
            return False
        if setting.system:
            return True
        if info.protection_level == NORMAL:
            return name in setting.install_grants
        if info.protection_level in (DANGEROUS, DEVELOPMENT):
            at_install = info.protection_level == DANGEROUS or name == SYSTEM_ALERT_WINDOW
            granted = setting.state(user_id).granted
            return name in granted or (at_install and is_legacy(setting.parsed))
        owner = self._packages.get(info.package)
        return owner is not None and owner.app_id == setting.app_id

    def explain(self, name: str, uid: int) -> str:
        """A sentence on what would give the uid a permission that it lacks."""
        info, packages = self.find(name), self._packages.for_uid(uid)
        if self.check(name, uid):
            return f"Uid {uid} holds {name}."
        if not packages:
            who = "The shell" if app_id_of(uid) == SHELL_UID else f"Uid {uid}"
            return f"{who} does not hold {name} and cannot get it; start it from an app that does."
        if info is None:
            return f"No installed package declares <permission> {name}, so no app can hold it."
        asking = [each for each in packages if name in each.parsed.uses_permissions]
        package, level = (asking or packages)[0].name, info.protection_level
        if level not in (NORMAL, DANGEROUS, DEVELOPMENT):
            if info.package == PLATFORM_PACKAGE:
                return f"{name} has protection level {level}: only the system holds it."
            return (
                f"{name} has protection level {level}: {package} needs a <uses-permission> for it "
                f"and the signature of {info.package}, which here means the same sharedUserId."
            )
        user = f"--user {user_id_of(uid)} " if user_id_of(uid) else ""
        grant = f"`pm grant {user}{package} {name}`"
        if not asking:
            then = "" if level == NORMAL else f", then {grant}"
            return f'{package} needs <uses-permission android:name="{name}"/>{then}.'
        if level == NORMAL:
            return (
                f"{package} was installed before {info.package} declared {name}, and a normal "
                f"permission is granted only at install: install {package} again."
            )
        return f"{package} asks for {name} ({level}) but has not been granted it: {grant}."

    def change(self, package: str, name: str, granted: bool, user_id: int) -> list[str]:
        """Grant or revoke. Returns the packages that lost the permission."""
        setting = self._packages.require(package, user_id)
        sharing = self._packages.for_uid(setting.uid(user_id))
        asking = [each for each in sharing if name in each.parsed.uses_permissions]
        info = self.find(name)
        if info is None:
            hint = did_you_mean(name, setting.parsed.uses_permissions)
            raise IllegalArgumentException(f"Unknown permission: {name}{hint}")
        if info.protection_level not in (DANGEROUS, DEVELOPMENT) or setting.system:
            raise SecurityException(
                f"Permission {name} requested by {package} is not a changeable permission type"
            )
        if not asking:
            raise SecurityException(f"Package {package} has not requested permission {name}")
        uid = setting.uid(user_id)
        held = self.check(name, uid)
        for each in asking:
            state = each.state(user_id)
            names = {*state.granted, name} if granted else set(state.granted) - {name}
            self._packages.put_state(each, user_id, replace(state, granted=sorted(names)))
        return [each.name for each in sharing] if held and not self.check(name, uid) else []

    def withdraw(self, gone: ParsedPackage) -> None:
        """Take back what only that package declared, so that no grant passes to a new owner."""
        names = {name for name in gone.permissions if self.find(name) is None}
        for setting in list(self._packages):
            if names.isdisjoint(setting.parsed.uses_permissions) or setting.system:
                continue
            users = {
                user_id: replace(state, granted=sorted(set(state.granted) - names))
                for user_id, state in setting.users.items()
            }
            grants = [name for name in setting.install_grants if name not in names]
            self._packages.put(replace(setting, users=users, install_grants=grants))
