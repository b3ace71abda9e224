"""Changes to installed packages and to users. Each is stored, then told to the listener."""

from __future__ import annotations

from dataclasses import replace

from binderlite import IllegalArgumentException, SecurityException
from processes.framework.intent import ComponentName
from processes.framework.package_manager import ENABLED_STATES
from processes.framework.suggest import did_you_mean
from processes.system_server.pm import listener as reasons
from processes.system_server.pm.packages import Packages, PackageSetting
from processes.system_server.pm.permissions import Permissions, to_review
from processes.system_server.pm.users import UserManager


class Changes:
    def __init__(
        self,
        packages: Packages,
        users: UserManager,
        permissions: Permissions,
        listener: reasons.PackageListener,
    ) -> None:
        self._packages = packages
        self._users = users
        self._permissions = permissions
        self._listener = listener

    def set_enabled(
        self, package: str, class_name: str | None, enabled: str, user_id: int, *, kill: bool = True
    ) -> None:
        if enabled not in ENABLED_STATES:
            raise IllegalArgumentException(f"Invalid new component state: {enabled}")
        setting = self._packages.require(package, user_id)
        state = setting.state(user_id)
        if class_name is None:
            changed = replace(state, enabled=enabled)
        else:
            changed = replace(state, components=_with(setting, user_id, class_name, enabled))
        if setting.system and enabled.startswith("disabled"):
            raise SecurityException(f"Cannot disable a protected package: {package}")
        if setting.system or changed == state:
            return
        before = self._enabled_activities(setting, user_id)
        self._packages.put_state(setting, user_id, changed)
        lost = sorted(before - self._enabled_activities(setting, user_id))
        reason = f"{reasons.ENABLED_CHANGED} {package}"
        self._listener.on_package_changed(package, user_id, reason, kill=kill, components=lost)

    def set_suspended(self, package: str, suspended: bool, user_id: int) -> bool:
        setting = self._packages.require(package, user_id, "Unknown target package")
        state = setting.state(user_id)
        if setting.system or state.suspended == suspended:
            return state.suspended
        self._packages.put_state(setting, user_id, replace(state, suspended=suspended))
        reason = reasons.SUSPENDED if suspended else reasons.UNSUSPENDED
        self._listener.on_package_changed(package, user_id, reason, kill=False)
        return suspended

    def clear_data(self, package: str, user_id: int) -> None:
        setting = self._packages.require(package, user_id)
        if not setting.system:
            review = bool(to_review(setting.parsed))
            state = replace(
                setting.state(user_id), granted=[], stopped=True, review_required=review
            )
            self._packages.put_state(setting, user_id, state)
        self._listener.on_package_changed(package, user_id, reasons.DATA_CLEARED, kill=True)

    def set_permission(self, package: str, permission: str, granted: bool, user_id: int) -> None:
        for loser in self._permissions.change(package, permission, granted, user_id):
            self._listener.on_package_changed(loser, user_id, reasons.PERMISSION_REVOKED, kill=True)

    def finish_review(self, package: str, user_id: int) -> None:
        setting = self._packages.require(package, user_id)
        state = setting.state(user_id)
        if state.review_required:
            self._packages.put_state(setting, user_id, replace(state, review_required=False))

    def set_quiet_mode(self, user_id: int, quiet: bool) -> None:
        self._users.set_quiet(user_id, quiet)
        if quiet:
            self._stop(self._packages.all_installed(user_id), user_id)

    def remove_user(self, user_id: int) -> None:
        installed = self._packages.all_installed(user_id)
        self._users.remove(user_id)
        self._packages.forget_user(user_id)
        self._stop(installed, user_id)
        for setting in installed:
            if not (setting.system or setting.users or setting.instant_offer):
                self._packages.remove(setting)
                self._permissions.withdraw(setting.parsed)

    def _stop(self, settings: list[PackageSetting], user_id: int) -> None:
        for setting in settings:
            self._listener.on_package_changed(
                setting.name, user_id, reasons.USER_STOPPED, kill=True
            )

    def _enabled_activities(self, setting: PackageSetting, user_id: int) -> set[ComponentName]:
        declared = (activity.info.component for activity in setting.parsed.activities)
        return {each for each in declared if self._packages.activity_info(each, user_id)}


def _with(setting: PackageSetting, user_id: int, class_name: str, enabled: str) -> dict[str, bool]:
    """The user's table of enabled and disabled activities, with one entry changed."""
    if setting.declared(class_name) is None:
        classes = [activity.info.component.class_name for activity in setting.parsed.activities]
        raise IllegalArgumentException(
            f"Component class {class_name} does not exist in {setting.name}"
            + did_you_mean(class_name, classes)
        )
    components = dict(setting.state(user_id).components)
    if enabled == "default":
        components.pop(class_name, None)
    elif enabled in ("enabled", "disabled"):  # on a phone too, the others are for packages only
        components[class_name] = enabled == "enabled"
    return components
