"""The `package` service's interface, and its values."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

from binderlite import IInterface
from processes.framework.intent import ComponentName, Intent
from processes.framework.intent_filter import IntentFilter
from processes.framework.package_info import (
    ActivityInfo,
    ApplicationInfo,
    InstallOptions,
    InstallResult,
    ParsedPackage,
)

MATCH_DISABLED_COMPONENTS = 0x200
MATCH_DEFAULT_ONLY = 0x10000

# In the order of PackageManager's COMPONENT_ENABLED_STATE_ numbers.
ENABLED_STATES = ("default", "enabled", "disabled", "disabled-user", "disabled-until-used")


class ResolveInfo(NamedTuple):
    """An activity that takes an intent. `activity.label` is never empty."""

    activity: ActivityInfo
    priority: int = 0
    match: int = 0  # IntentFilter's MATCH_CATEGORY_ code: higher is more specific
    is_default: bool = False  # the filter has CATEGORY_DEFAULT


@dataclass(slots=True)
class UserInfo:
    id: int
    name: str
    parent: int | None = None  # for a managed profile, whose it is
    quiet: bool = False


class PermissionInfo(NamedTuple):
    name: str
    package: str  # that declares it
    protection_level: str


@dataclass(slots=True)
class PackageUserState:
    """What differs from user to user in one package."""

    installed: bool = True
    stopped: bool = True
    not_launched: bool = True
    suspended: bool = False
    instant: bool = False
    review_required: bool = False
    enabled: str = "default"  # one of ENABLED_STATES
    components: dict[str, bool] = field(default_factory=dict)  # class -> enabled, if it was set
    granted: list[str] = field(default_factory=list)  # runtime permissions


class PackageSummary(NamedTuple):
    package: str
    uid: int
    path: str
    system: bool
    enabled: bool
    stopped: bool


@dataclass(slots=True)
class PreferredActivity:
    """An "always" choice. It covers the intents that pass `filter`."""

    user_id: int
    component: ComponentName
    filter: IntentFilter
    match: int
    among: list[ComponentName]  # what the user chose from


class PackageDump(NamedTuple):
    parsed: ParsedPackage
    app_id: int
    install_permissions: list[str]  # those that it holds
    runtime_permissions: list[str]
    users: dict[int, PackageUserState]
    preferred: list[PreferredActivity]


class IPackageManager(IInterface, descriptor="android.content.pm.IPackageManager"):
    """The `package` service.

    `user_id` may be USER_CURRENT: the caller's own user. A caller sees only the packages that are
    visible to it. A refusal is a SecurityException, or an IllegalArgumentException or
    IllegalStateException whose message is for the user.
    """

    # For any caller

    @abstractmethod
    def query_intent_activities(
        self, intent: Intent, flags: int, user_id: int
    ) -> list[ResolveInfo]:
        """Best first. The launcher asks for MAIN and LAUNCHER with no flags."""

    @abstractmethod
    def resolve_intent(self, intent: Intent, flags: int, user_id: int) -> ResolveInfo | None:
        """The one best match, or ResolverActivity if the user would be asked."""

    @abstractmethod
    def get_application_info(self, package: str, user_id: int) -> ApplicationInfo | None: ...

    @abstractmethod
    def list_packages(self, user_id: int) -> list[PackageSummary]: ...

    @abstractmethod
    def list_permissions(self) -> list[PermissionInfo]: ...

    @abstractmethod
    def check_permission(self, permission: str, package: str, user_id: int) -> bool: ...

    @abstractmethod
    def set_enabled_setting(
        self, package: str, class_name: str | None, state: str, kill: bool, user_id: int
    ) -> None:
        """Set a package's or an activity's state to one of ENABLED_STATES. An app: its own only."""

    # For the shell and the system's own activities

    @abstractmethod
    def explain_intent(self, intent: Intent, flags: int, user_id: int) -> list[str]:
        """Why the intent resolves as it does, or does not."""

    @abstractmethod
    def query_chooser_activities(
        self, intent: Intent, for_uid: int, user_id: int
    ) -> list[ResolveInfo]:
        """What a chooser offers: the best-ranked matches that `for_uid` is allowed to start."""

    @abstractmethod
    def set_preferred_activity(
        self, intent: Intent, component: ComponentName, user_id: int
    ) -> None:
        """The user chose "always"."""

    @abstractmethod
    def clear_preferred_activities(self, package: str | None, user_id: int) -> int:
        """Forget the choices of that package, or with None all. Returns how many there were."""

    @abstractmethod
    def get_permissions_to_review(self, package: str, user_id: int) -> list[str]: ...

    @abstractmethod
    def finish_permission_review(self, package: str, user_id: int) -> None:
        """The user has accepted: starts of the package go through from now on."""

    @abstractmethod
    def install_instant_app(self, package: str, user_id: int) -> None:
        """Install, as an instant app, a package that `install --instant` offered."""

    @abstractmethod
    def install(self, path: str, options: InstallOptions, user_id: int) -> InstallResult:
        """Install or replace. The path is absolute; the user may be USER_ALL.

        Unreadable input is an IllegalArgumentException. A phone's refusal is an
        IllegalStateException that begins with its INSTALL_FAILED_ code.
        """

    @abstractmethod
    def install_existing(self, package: str, user_id: int) -> None: ...

    @abstractmethod
    def uninstall(self, package: str, user_id: int) -> None:
        """The user may be USER_ALL. A refusal is an IllegalStateException."""

    @abstractmethod
    def clear_application_user_data(self, package: str, user_id: int) -> None: ...

    @abstractmethod
    def set_runtime_permission(
        self, package: str, permission: str, granted: bool, user_id: int
    ) -> None: ...

    @abstractmethod
    def set_package_suspended(self, package: str, suspended: bool, user_id: int) -> bool:
        """Returns the new state: home and system packages cannot be suspended."""

    @abstractmethod
    def list_users(self) -> list[UserInfo]: ...

    @abstractmethod
    def create_user(self, name: str, profile_of: int | None) -> int: ...

    @abstractmethod
    def remove_user(self, user_id: int) -> None: ...

    @abstractmethod
    def set_quiet_mode(self, user_id: int, quiet: bool) -> None: ...

    @abstractmethod
    def dump_packages(self, package: str | None) -> list[PackageDump]: ...
