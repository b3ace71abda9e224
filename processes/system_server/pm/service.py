"""The `package` service: checks who is calling, then asks the package manager under the lock."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from binderlite import Binder, IllegalArgumentException, SecurityException
from processes.framework.intent import ComponentName, Intent
from processes.framework.package_info import (
    ActivityInfo,
    ApplicationInfo,
    InstallOptions,
    InstallResult,
)
from processes.framework.package_manager import (
    MATCH_DEFAULT_ONLY,
    MATCH_DISABLED_COMPONENTS,
    IPackageManager,
    PackageDump,
    PackageSummary,
    PermissionInfo,
    ResolveInfo,
    UserInfo,
)
from processes.framework.text import InputError
from processes.framework.uids import (
    FIRST_APPLICATION_UID,
    ROOT_UID,
    SYSTEM_UID,
    USER_CURRENT,
    app_id_of,
    user_id_of,
)
from processes.system_server.pm.candidates import Search
from processes.system_server.pm.manager import PackageManager
from processes.system_server.pm.packages import PackageSetting
from processes.system_server.pm.permissions import to_review
from processes.system_server.pm.platform_permissions import DANGEROUS, INTERACT_ACROSS_USERS


class PackageManagerService(IPackageManager):
    def __init__(
        self, manager: PackageManager, lock: Callable[[], AbstractContextManager[object]]
    ) -> None:
        self._pm = manager
        self._lock = lock

    @contextmanager
    def _as_caller(self, user_id: int) -> Iterator[tuple[int, int]]:
        """Holds the lock, and gives the caller's uid and the user that it may ask about."""
        uid = Binder.get_calling_uid()
        user = user_id_of(uid) if user_id == USER_CURRENT else user_id
        with self._lock():
            if user != user_id_of(uid) and not self._pm.check_permission(
                INTERACT_ACROSS_USERS, uid
            ):
                raise SecurityException(
                    f"UID {uid} requires {INTERACT_ACROSS_USERS}_FULL or {INTERACT_ACROSS_USERS} "
                    f"to access user {user}."
                )
            yield uid, user

    @contextmanager
    def _privileged(self, permission: str, user_id: int = USER_CURRENT) -> Iterator[int]:
        _enforce(permission)
        with self._as_caller(user_id) as (_, user):
            yield user

    def query_intent_activities(
        self, intent: Intent, flags: int, user_id: int
    ) -> list[ResolveInfo]:
        with self._as_caller(user_id) as (uid, user):
            return self._pm.resolver.query(_search(intent, flags, uid, user))

    def resolve_intent(self, intent: Intent, flags: int, user_id: int) -> ResolveInfo | None:
        with self._as_caller(user_id) as (uid, user):
            found = self._pm.resolver.resolve(_search(intent, flags, uid, user))
        if found.info is None:
            return None
        if found.candidate is None:
            return ResolveInfo(found.info)
        return found.candidate.resolve_info(found.info)

    def explain_intent(self, intent: Intent, flags: int, user_id: int) -> list[str]:
        # The reasons name packages that an app may not be able to see.
        with self._privileged("DUMP", user_id) as user:
            self._pm.users.require(user)
            return self._pm.resolver.resolve(_search(intent, flags, ROOT_UID, user)).why

    def get_application_info(self, package: str, user_id: int) -> ApplicationInfo | None:
        with self._as_caller(user_id) as (uid, user):
            visible = self._pm.can_see(uid, package, user)
            return self._pm.application_info(package, user) if visible else None

    def list_packages(self, user_id: int) -> list[PackageSummary]:
        with self._as_caller(user_id) as (uid, user):
            return [
                PackageSummary(
                    each.name,
                    each.uid(user),
                    each.parsed.application.manifest_path,
                    each.system,
                    each.is_enabled(user),
                    each.state(user).stopped,
                )
                for each in self._pm.packages.all_installed(user)
                if self._pm.can_see(uid, each.name, user) and not each.state(user).instant
            ]

    def list_permissions(self) -> list[PermissionInfo]:
        with self._as_caller(USER_CURRENT) as (uid, user):
            declared = self._pm.permissions.all()
            return [
                info
                for info in declared
                if _is_privileged(uid) or self._pm.can_see(uid, info.package, user)
            ]

    def check_permission(self, permission: str, package: str, user_id: int) -> bool:
        application = self.get_application_info(package, user_id)
        with self._lock():
            return bool(application and self._pm.check_permission(permission, application.uid))

    def set_enabled_setting(
        self, package: str, class_name: str | None, state: str, kill: bool, user_id: int
    ) -> None:
        with self._as_caller(user_id) as (uid, user):
            if not _is_privileged(uid) and package not in self._pm.packages_for_uid(uid):
                raise SecurityException(
                    f"Attempt to change component state; pid={Binder.get_calling_pid()}, "
                    f"uid={uid}, package={package}"
                )
            self._pm.changes.set_enabled(package, class_name, state, user, kill=kill)

    def query_chooser_activities(
        self, intent: Intent, for_uid: int, user_id: int
    ) -> list[ResolveInfo]:
        with self._privileged("START_ACTIVITY_AS_CALLER", user_id) as user:
            found = self._pm.resolver.query(Search.of(intent, SYSTEM_UID, user))
            allowed = [each for each in found if self._may_start(each.activity, for_uid)]
        return [each for each in allowed if each.priority == allowed[0].priority]

    def _may_start(self, info: ActivityInfo, uid: int) -> bool:
        if app_id_of(uid) in (ROOT_UID, SYSTEM_UID, app_id_of(info.application.uid)):
            return True
        return info.exported and (
            info.permission is None or self._pm.check_permission(info.permission, uid)
        )

    def set_preferred_activity(
        self, intent: Intent, component: ComponentName, user_id: int
    ) -> None:
        with self._privileged("SET_PREFERRED_APPLICATIONS", user_id) as user:
            search = Search.of(intent, SYSTEM_UID, user)
            candidates = self._pm.resolver.candidates(search, [])
            chosen = next((each for each in candidates if each.info.component == component), None)
            if chosen is None:
                name = component.flatten_to_short_string()
                raise IllegalArgumentException(f"{name} does not take {intent}")
            self._pm.preferred.add(search, chosen, candidates)

    def clear_preferred_activities(self, package: str | None, user_id: int) -> int:
        with self._privileged("SET_PREFERRED_APPLICATIONS", user_id) as user:
            self._pm.users.require(user)
            if package is not None:
                self._pm.packages.require(package, user)
            return self._pm.preferred.remove(
                lambda choice: (
                    choice.user_id == user and package in (None, choice.component.package)
                )
            )

    def get_permissions_to_review(self, package: str, user_id: int) -> list[str]:
        with self._privileged("GRANT_RUNTIME_PERMISSIONS", user_id) as user:
            return to_review(self._pm.packages.require(package, user).parsed)

    def finish_permission_review(self, package: str, user_id: int) -> None:
        with self._privileged("GRANT_RUNTIME_PERMISSIONS", user_id) as user:
            self._pm.changes.finish_review(package, user)

    def install_instant_app(self, package: str, user_id: int) -> None:
        with self._privileged("INSTALL_PACKAGES", user_id) as user:
            self._pm.installer.install_existing(package, user, instant=True)

    def install(self, path: str, options: InstallOptions, user_id: int) -> InstallResult:
        _enforce("INSTALL_PACKAGES")
        from processes.system_server.pm.parsing import parse_package

        try:
            parsed, notes = parse_package(path, options)
        except InputError as error:
            raise IllegalArgumentException(str(error)) from None
        parsed.install_path, parsed.install_options = path, options
        with self._as_caller(user_id) as (_, user):
            notes += self._pm.installer.install(parsed, options, user)
        return InstallResult(parsed.application.package, notes)

    def install_existing(self, package: str, user_id: int) -> None:
        with self._privileged("INSTALL_PACKAGES", user_id) as user:
            self._pm.installer.install_existing(package, user, instant=False)

    def uninstall(self, package: str, user_id: int) -> None:
        with self._privileged("DELETE_PACKAGES", user_id) as user:
            self._pm.installer.uninstall(package, user)

    def clear_application_user_data(self, package: str, user_id: int) -> None:
        with self._privileged("CLEAR_APP_USER_DATA", user_id) as user:
            self._pm.changes.clear_data(package, user)

    def set_runtime_permission(
        self, package: str, permission: str, granted: bool, user_id: int
    ) -> None:
        verb = "GRANT" if granted else "REVOKE"
        with self._privileged(f"{verb}_RUNTIME_PERMISSIONS", user_id) as user:
            self._pm.changes.set_permission(package, permission, granted, user)

    def set_package_suspended(self, package: str, suspended: bool, user_id: int) -> bool:
        with self._privileged("SUSPEND_APPS", user_id) as user:
            return self._pm.changes.set_suspended(package, suspended, user)

    def list_users(self) -> list[UserInfo]:
        with self._privileged("MANAGE_USERS"):
            return list(self._pm.users)

    def create_user(self, name: str, profile_of: int | None) -> int:
        with self._privileged("MANAGE_USERS"):
            return self._pm.users.create(name, profile_of)

    def remove_user(self, user_id: int) -> None:
        with self._privileged("MANAGE_USERS", user_id) as user:
            self._pm.changes.remove_user(user)
            self._pm.preferred.remove(lambda choice: choice.user_id == user)

    def set_quiet_mode(self, user_id: int, quiet: bool) -> None:
        with self._privileged("MANAGE_USERS", user_id) as user:
            self._pm.changes.set_quiet_mode(user, quiet)

    def dump_packages(self, package: str | None) -> list[PackageDump]:
        with self._privileged("DUMP"):
            return [self._dump(each) for each in self._pm.packages if package in (None, each.name)]

    def _dump(self, setting: PackageSetting) -> PackageDump:
        pm, requested = self._pm, setting.parsed.uses_permissions
        runtime = pm.permissions.requested(setting.parsed, DANGEROUS)
        users, held = {}, set()
        for user in pm.users:
            granted = [
                name for name in requested if pm.check_permission(name, setting.uid(user.id))
            ]
            users[user.id] = replace(setting.state(user.id), granted=granted)
            held.update(granted)
        at_install = sorted(held.difference(runtime))
        choices = [each for each in pm.preferred.choices if each.component.package == setting.name]
        return PackageDump(setting.parsed, setting.app_id, at_install, runtime, users, choices)


def _is_privileged(uid: int) -> bool:
    """The system, and the shell: `pm` has root's rights."""
    return app_id_of(uid) < FIRST_APPLICATION_UID


def _enforce(permission: str) -> None:
    uid = Binder.get_calling_uid()
    if not _is_privileged(uid):
        raise SecurityException(
            f"Neither user {uid} nor current process has android.permission.{permission}."
        )


def _search(intent: Intent, flags: int, uid: int, user_id: int) -> Search:
    return Search.of(intent, uid, user_id)._replace(
        default_only=bool(flags & MATCH_DEFAULT_ONLY),
        for_start=False,
        with_disabled=bool(flags & MATCH_DISABLED_COMPONENTS),
    )
