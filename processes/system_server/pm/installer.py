"""Installing and removing packages (InstallPackageHelper, DeletePackageHelper)."""

from __future__ import annotations

from dataclasses import replace

from binderlite import IllegalArgumentException, IllegalStateException
from processes.framework.package_info import InstallOptions, ParsedPackage
from processes.framework.package_manager import PackageUserState, UserInfo
from processes.framework.uids import USER_ALL
from processes.system_server.pm.listener import INSTALLED, UNINSTALLED, PackageListener
from processes.system_server.pm.packages import PLATFORM_PACKAGE, Packages, PackageSetting
from processes.system_server.pm.permissions import Permissions, to_review
from processes.system_server.pm.platform_permissions import (
    DANGEROUS,
    NORMAL,
    PLATFORM_PERMISSIONS,
)
from processes.system_server.pm.preferred import PreferredActivities
from processes.system_server.pm.users import UserManager


class Installer:
    def __init__(
        self,
        packages: Packages,
        users: UserManager,
        permissions: Permissions,
        preferred: PreferredActivities,
        listener: PackageListener,
    ) -> None:
        self._packages = packages
        self._users = users
        self._permissions = permissions
        self._preferred = preferred
        self._listener = listener

    def install(self, parsed: ParsedPackage, options: InstallOptions, user_id: int) -> list[str]:
        """Install or replace. Returns notes for the user."""
        old = self._packages.get(parsed.application.package)
        if old is not None:
            _check_update(old, parsed, options)
        setting = PackageSetting(
            parsed,
            old.app_id if old else self._app_id_for(parsed),
            install_grants=self._permissions.requested(parsed, NORMAL),
            instant_offer=options.instant,
        )
        self._check_conflicts(setting)
        targets = [user.id for user in self._targets(user_id) if not options.instant]
        for each in {*targets, *(old.users if old else ())}:
            state = _carried_over(old, parsed, each)
            if each in targets:
                state = replace(state, instant=False, enabled="default")
                if options.grant_permissions:
                    granted = {*state.granted, *self._permissions.requested(parsed, DANGEROUS)}
                    state = replace(state, granted=sorted(granted), review_required=False)
            setting.users[each] = state
        self._packages.put(setting)
        self._listener.on_package_changed(setting.name, None, INSTALLED, kill=old is not None)
        if old is not None:
            self._permissions.withdraw(old.parsed)
        return _notes(parsed, options)

    def install_existing(self, package: str, user_id: int, *, instant: bool) -> None:
        self._users.require(user_id)
        setting = self._packages.get(package)
        if setting is None:
            hint = self._packages.hint(package, user_id)
            raise IllegalArgumentException(f"Package {package} doesn't exist{hint}")
        if instant and not setting.instant_offer:
            raise IllegalArgumentException(f"Package {package} is not offered as an instant app")
        current = setting.state(user_id)
        if current.installed and (instant or not current.instant):
            return
        state = replace(_carried_over(setting, setting.parsed, user_id), instant=instant)
        self._packages.put_state(setting, user_id, state)
        self._listener.on_package_changed(package, user_id, INSTALLED, kill=False)

    def uninstall(self, package: str, user_id: int) -> None:
        everyone = user_id == USER_ALL
        setting = self._packages.get(package)
        if not everyone and self._packages.installed(package, user_id) is None:
            raise IllegalStateException(f"not installed for {user_id}")
        if setting is None or setting.system:
            cause = "is part of the system" if setting else "is not installed"
            hint = "" if setting else self._packages.hint(package, 0)
            raise IllegalStateException(f"DELETE_FAILED_INTERNAL_ERROR: {package} {cause}{hint}")
        remaining = {user: state for user, state in setting.users.items() if user != user_id}
        if everyone or not (remaining or setting.instant_offer):
            self._packages.remove(setting)
        else:
            self._packages.put(replace(setting, users=remaining))
        affected = None if everyone else user_id
        self._listener.on_package_changed(package, affected, UNINSTALLED, kill=True)
        self._permissions.withdraw(setting.parsed)
        self._preferred.remove(
            lambda choice: (
                choice.component.package == package and affected in (None, choice.user_id)
            )
        )

    def _targets(self, user_id: int) -> list[UserInfo]:
        return list(self._users) if user_id == USER_ALL else [self._users.require(user_id)]

    def _app_id_for(self, parsed: ParsedPackage) -> int:
        if parsed.shared_user_id is not None:
            for other in self._packages:
                if other.parsed.shared_user_id == parsed.shared_user_id and not other.system:
                    return other.app_id
        return self._packages.free_app_id()

    def _check_conflicts(self, new: PackageSetting) -> None:
        authorities = _authorities(new.parsed)
        for other in self._packages:
            if other.name == new.name:
                continue
            if taken := authorities & _authorities(other.parsed):
                raise IllegalStateException(
                    "INSTALL_FAILED_CONFLICTING_PROVIDER: Can't install because provider name "
                    f"{min(taken)} (in package {new.name}) is already used by {other.name}"
                )
            owned = new.parsed.permissions.keys() & other.parsed.permissions.keys()
            owned -= PLATFORM_PERMISSIONS.keys()
            if owned and other.app_id != new.app_id:
                raise IllegalStateException(
                    f"INSTALL_FAILED_DUPLICATE_PERMISSION: Package {new.name} attempting to "
                    f"redeclare permission {min(owned)} already owned by {other.name}"
                )


def _check_update(old: PackageSetting, parsed: ParsedPackage, options: InstallOptions) -> None:
    if old.system:
        raise IllegalStateException(
            f"INSTALL_FAILED_UPDATE_INCOMPATIBLE: Existing package {old.name} signatures do not "
            "match newer version; it is part of the system, so give another --application-id"
        )
    before, after = old.parsed.shared_user_id, parsed.shared_user_id
    if before != after:
        raise IllegalStateException(
            f"INSTALL_FAILED_UID_CHANGED: Package {old.name} shared user changed from "
            f"{before or '<nothing>'} to {after or '<nothing>'}; uninstall it first"
        )
    if options.instant and any(not state.instant for state in old.users.values()):
        raise IllegalStateException(
            f"INSTALL_FAILED_SESSION_INVALID: Can't replace full app with instant app: {old.name}"
        )


def _carried_over(
    old: PackageSetting | None, parsed: ParsedPackage, user_id: int
) -> PackageUserState:
    """The user's state after an install: new, or what an update keeps."""
    unreviewed = set(to_review(parsed))
    if old is None or user_id not in old.users:
        return PackageUserState(review_required=bool(unreviewed))
    state = old.users[user_id]
    if not state.review_required:
        unreviewed -= set(to_review(old.parsed))
    classes = {activity.info.component.class_name for activity in parsed.activities}
    return replace(
        state,
        review_required=bool(unreviewed),
        granted=[name for name in state.granted if name in parsed.uses_permissions],
        components={name: on for name, on in state.components.items() if name in classes},
    )


def _authorities(parsed: ParsedPackage) -> set[str]:
    return {authority for provider in parsed.providers for authority in provider.authorities}


def _notes(parsed: ParsedPackage, options: InstallOptions) -> list[str]:
    notes = []
    if (parsed.shared_user_id or "").startswith(f"{PLATFORM_PACKAGE}.uid."):
        notes.append(
            f"Warning: sharedUserId {parsed.shared_user_id} needs the platform's signature; "
            "the package gets an ordinary app's uid"
        )
    if options.instant:
        notes.append(f"{parsed.application.package} is offered: its first link will install it")
    return notes
