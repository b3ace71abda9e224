"""The package manager as the rest of system_server sees it. The caller holds the system's lock."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from processes.framework.behaviour import Behaviour
from processes.framework.intent import ComponentName, Intent
from processes.framework.intent_matching import Query, match
from processes.framework.package_info import (
    ActivityInfo,
    ApplicationInfo,
    InstallOptions,
    ParsedPackage,
    ProviderInfo,
)
from processes.framework.uids import USER_ALL
from processes.system_server.pm.changes import Changes
from processes.system_server.pm.installer import Installer
from processes.system_server.pm.listener import PackageListener
from processes.system_server.pm.packages import Packages
from processes.system_server.pm.permissions import Permissions
from processes.system_server.pm.preferred import PreferredActivities
from processes.system_server.pm.resolver import Resolution, Resolver
from processes.system_server.pm.users import UserManager
from processes.system_server.pm.visibility import Visibility
from processes.system_server.storage import StorageError

__all__ = ["PackageListener", "PackageManager", "Resolution", "builtin_packages"]

_BUILTIN_FOLDERS = ("processes/system_apps", "launcher_demo/launcher")


@cache
def builtin_packages() -> tuple[ParsedPackage, ...]:
    """The system's own activities and the launcher. They are part of every device, not stored."""
    from processes.system_server.pm.parsing import parse_package

    root = Path(__file__).parents[3]
    manifests = (root / folder / "AndroidManifest.xml" for folder in _BUILTIN_FOLDERS)
    return tuple(parse_package(str(path), InstallOptions())[0] for path in manifests)


class PackageManager:
    def __init__(
        self,
        home: Path | None,
        behaviour: Behaviour,
        listener: PackageListener,
        *,
        builtin: Sequence[ParsedPackage] | None = None,
    ) -> None:
        """With no home, nothing is stored. A damaged or newer file in it is a StorageError."""
        self.users = users = UserManager(home)
        self.packages = Packages(home, users, builtin_packages() if builtin is None else builtin)
        self.permissions = Permissions(self.packages)
        self.preferred = PreferredActivities(home)
        self.visibility = Visibility(self.packages, behaviour)
        self.resolver = Resolver(self.packages, self.visibility, self.preferred, behaviour)
        self.installer = Installer(self.packages, users, self.permissions, self.preferred, listener)
        self.changes = Changes(self.packages, users, self.permissions, listener)
        self._home = next(
            (
                activity.info.component
                for setting in self.packages
                if setting.system
                for activity in setting.parsed.activities
                if any(Intent.CATEGORY_HOME in each.categories for each in activity.filters)
            ),
            None,
        )

    def add_package(
        self, parsed: ParsedPackage, options: InstallOptions | None = None
    ) -> list[str]:
        """Install for every user. Returns notes for the user."""
        return self.installer.install(parsed, options or InstallOptions(), USER_ALL)

    def package_names(self) -> list[str]:
        return [setting.name for setting in self.packages if setting.system or setting.users]

    def packages_for_uid(self, uid: int) -> list[str]:
        return [setting.name for setting in self.packages.for_uid(uid)]

    def application_info(self, package: str, user_id: int) -> ApplicationInfo | None:
        return self.packages.application_info(package, user_id)

    def activity_info(self, component: ComponentName, user_id: int) -> ActivityInfo | None:
        """None if it is disabled. The info is shared: do not modify it."""
        return self.packages.activity_info(component, user_id)

    def resolve_activity(self, intent: Intent, calling_uid: int, user_id: int) -> Resolution:
        """What startActivity would start (ActivityTaskSupervisor.resolveIntent)."""
        return self.resolver.resolve_for_start(intent, calling_uid, user_id)

    def home_activity(self, user_id: int) -> ActivityInfo:
        info = self._home and self.packages.activity_info(self._home, user_id)
        if not info:
            raise LookupError(f"user {user_id} has no home activity")
        return info

    def system_activity(self, simple_name: str, user_id: int) -> ActivityInfo:
        return self.resolver.system_activity(simple_name, user_id)

    def activity_supports_intent(self, info: ActivityInfo, intent: Intent, user_id: int) -> bool:
        """Whether one of the activity's filters takes the intent. The chooser takes any."""
        setting = self.packages.installed(info.component.package, user_id)
        if setting is None:
            return False
        if setting.system and info.component.simple_name == "ResolverActivity":
            return True
        query = Query.of(intent)
        return any(
            match(intent_filter, query) > 0
            for activity in setting.parsed.activities
            if activity.info.component == info.component
            for intent_filter in activity.filters
        )

    def can_see(self, calling_uid: int, package: str, user_id: int) -> bool:
        setting = self.packages.installed(package, user_id)
        return setting is not None and self.visibility.can_see(calling_uid, setting, user_id)

    def grant_implicit_access(self, recipient_uid: int, visible_uid: int) -> None:
        """An app that is started for a result may see the app that asked."""
        self.visibility.grant_implicit_access(recipient_uid, visible_uid)

    def check_permission(self, permission: str, uid: int) -> bool:
        return self.permissions.check(permission, uid)

    def explain_permission(self, permission: str, uid: int) -> str:
        return self.permissions.explain(permission, uid)

    def is_suspended(self, package: str, user_id: int) -> bool:
        setting = self.packages.get(package)
        return setting is not None and setting.state(user_id).suspended

    def needs_permission_review(self, package: str, user_id: int) -> bool:
        setting = self.packages.get(package)
        return setting is not None and setting.state(user_id).review_required

    def provider_for(
        self, authority: str, user_id: int
    ) -> tuple[ProviderInfo, ApplicationInfo] | None:
        for setting in self.packages.all_installed(user_id):
            for provider in setting.parsed.providers:
                if authority in provider.authorities:
                    application = self.application_info(setting.name, user_id)
                    return (provider, application) if application and application.enabled else None
        return None

    def set_stopped(self, package: str, user_id: int, stopped: bool) -> None:
        """In memory only, since a launch calls it."""
        self.packages.set_stopped(package, user_id, stopped)

    def flush(self) -> str | None:
        """Store what launches changed. A failure is returned for the log: it stops no launch."""
        try:
            self.packages.flush()
            self.preferred.flush()
        except StorageError as error:
            return str(error)
        return None
