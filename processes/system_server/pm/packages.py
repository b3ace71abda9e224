"""The table of packages, and each one's state for each user.

- All that is known of a package is in one file, so that every change to it is atomic.
- A change is stored first and takes effect second: one that cannot be stored has not happened.
  The stopped state alone is stored later, by `flush`, because launches change it.
- A ParsedPackage is never modified. The infos handed out are copies for one user, kept until
  the package next changes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from binderlite import IllegalArgumentException
from processes.framework.intent import ComponentName
from processes.framework.package_info import ActivityInfo, ApplicationInfo, ParsedPackage
from processes.framework.package_manager import PackageUserState
from processes.framework.suggest import did_you_mean
from processes.framework.uids import FIRST_APPLICATION_UID, PER_USER_RANGE, SYSTEM_UID
from processes.system_server import storage
from processes.system_server.pm.users import UserManager

PLATFORM_PACKAGE = "android"
LAST_APPLICATION_UID = 19999

_ABSENT = PackageUserState(installed=False)
_BUILT_IN = PackageUserState(stopped=False, not_launched=False)


@dataclass(slots=True)
class PackageSetting:
    """One package. This class, and those it holds, are the format of its file."""

    parsed: ParsedPackage
    app_id: int
    users: dict[int, PackageUserState] = field(default_factory=dict)
    install_grants: list[str] = field(default_factory=list)  # normal permissions
    instant_offer: bool = False  # a link may install it as an instant app

    @property
    def name(self) -> str:
        return self.parsed.application.package

    @property
    def system(self) -> bool:
        return self.parsed.application.system

    def uid(self, user_id: int) -> int:
        return user_id * PER_USER_RANGE + self.app_id

    def state(self, user_id: int) -> PackageUserState:
        return _BUILT_IN if self.system else self.users.get(user_id, _ABSENT)

    def is_enabled(self, user_id: int) -> bool:
        enabled = self.state(user_id).enabled
        return self.parsed.application.enabled if enabled == "default" else enabled == "enabled"

    def is_activity_enabled(self, info: ActivityInfo, user_id: int) -> bool:
        chosen = self.state(user_id).components.get(info.component.class_name, info.enabled)
        return chosen and self.is_enabled(user_id)

    def declared(self, class_name: str) -> ActivityInfo | None:
        infos = (activity.info for activity in self.parsed.activities)
        return next((info for info in infos if info.component.class_name == class_name), None)


class _UserView:
    """A package's infos as one user has them, each made when it is first asked for."""

    def __init__(self, setting: PackageSetting, user_id: int) -> None:
        declared = setting.parsed.application
        self.application = replace(
            declared,
            uid=setting.uid(user_id),
            enabled=setting.is_enabled(user_id),
            label=declared.label or declared.package,
        )
        self._enabled = {
            activity.info.component.class_name: activity.info
            for activity in reversed(setting.parsed.activities)
            if setting.is_activity_enabled(activity.info, user_id)
        }

    def activity(self, class_name: str) -> ActivityInfo | None:
        info = self._enabled.get(class_name)
        if info is not None and info.application is not self.application:
            label = info.label or self.application.label
            info = replace(info, application=self.application, enabled=True, label=label)
            self._enabled[class_name] = info
        return info


class Packages:
    def __init__(
        self, home: Path | None, users: UserManager, builtin: Iterable[ParsedPackage]
    ) -> None:
        self._folder = home and home / "packages"
        self._users = users
        self._settings: dict[str, PackageSetting] = {}
        self._by_app_id: dict[int, dict[str, PackageSetting]] = {}
        self._views: dict[str, dict[int, _UserView]] = {}
        self._unsaved: set[str] = set()
        self._last_app_id = FIRST_APPLICATION_UID - 1
        for parsed in builtin:
            application = replace(parsed.application, system=True)
            app_id = SYSTEM_UID if application.package == PLATFORM_PACKAGE else self.free_app_id()
            self._enter(PackageSetting(replace(parsed, application=application), app_id))
        if self._folder:
            for path in sorted(self._folder.glob("*.json")):
                self._load(path)

    def __iter__(self) -> Iterator[PackageSetting]:
        return iter(self._settings.values())

    def get(self, package: str) -> PackageSetting | None:
        return self._settings.get(package)

    def installed(self, package: str, user_id: int) -> PackageSetting | None:
        setting = self._settings.get(package)
        if setting and setting.state(user_id).installed and self._users.exists(user_id):
            return setting
        return None

    def all_installed(self, user_id: int) -> list[PackageSetting]:
        if not self._users.exists(user_id):
            return []
        return [setting for setting in self if setting.state(user_id).installed]

    def require(self, package: str, user_id: int, words: str = "Unknown package") -> PackageSetting:
        self._users.require(user_id)
        setting = self.installed(package, user_id)
        if setting is None:
            raise IllegalArgumentException(f"{words}: {package}{self.hint(package, user_id)}")
        return setting

    def hint(self, package: str, user_id: int) -> str:
        """What to add to a message about a package that the user does not have."""
        if package in self._settings:
            return f" (not installed for user {user_id})"
        return did_you_mean(package, list(self._settings))

    def for_uid(self, uid: int) -> list[PackageSetting]:
        user_id, app_id = divmod(uid, PER_USER_RANGE)
        sharing = self._by_app_id.get(app_id, {}).values()
        return [setting for setting in sharing if setting.state(user_id).installed]

    def application_info(self, package: str, user_id: int) -> ApplicationInfo | None:
        view = self._view(package, user_id)
        return view.application if view else None

    def activity_info(self, component: ComponentName, user_id: int) -> ActivityInfo | None:
        view = self._view(component.package, user_id)
        return view.activity(component.class_name) if view else None

    def free_app_id(self) -> int:
        """Counts up, so that a new app does not inherit what still names a removed one's uid."""
        for first in (self._last_app_id + 1, FIRST_APPLICATION_UID):
            for app_id in range(first, LAST_APPLICATION_UID + 1):
                if not self._by_app_id.get(app_id):
                    return app_id
        raise storage.StorageError("every application uid is taken")

    def put(self, setting: PackageSetting) -> None:
        self._save(setting)
        self._enter(setting)

    def put_state(self, setting: PackageSetting, user_id: int, state: PackageUserState) -> None:
        self.put(replace(setting, users={**setting.users, user_id: state}))

    def remove(self, setting: PackageSetting) -> None:
        if self._folder:
            storage.delete(self._folder / f"{setting.name}.json")
        del self._settings[setting.name], self._by_app_id[setting.app_id][setting.name]
        del self._views[setting.name]
        self._unsaved.discard(setting.name)

    def forget_user(self, user_id: int) -> None:
        for setting in self:
            setting.users.pop(user_id, None)
            self._views[setting.name].pop(user_id, None)

    def set_stopped(self, package: str, user_id: int, stopped: bool) -> None:
        setting = self._settings.get(package)
        state = setting.users.get(user_id) if setting else None
        if state is not None and state.stopped != stopped:
            state.stopped = stopped
            state.not_launched &= stopped
            self._unsaved.add(package)

    def flush(self) -> None:
        while self._unsaved:
            self._save(self._settings[self._unsaved.pop()])

    def _view(self, package: str, user_id: int) -> _UserView | None:
        views = self._views.get(package)
        if views is None:
            return None
        if user_id not in views and (setting := self.installed(package, user_id)):
            views[user_id] = _UserView(setting, user_id)
        return views.get(user_id)

    def _enter(self, setting: PackageSetting) -> None:
        self._settings[setting.name] = setting
        self._by_app_id.setdefault(setting.app_id, {})[setting.name] = setting
        self._views[setting.name] = {}
        self._last_app_id = max(self._last_app_id, setting.app_id)

    def _save(self, setting: PackageSetting) -> None:
        if self._folder:
            storage.save(self._folder / f"{setting.name}.json", setting)

    def _load(self, path: Path) -> None:
        setting = storage.load(path, PackageSetting)
        if setting is None:
            return
        if setting.name != path.stem or setting.name in self._settings or setting.system:
            raise storage.damaged(path, f"it claims to be package {setting.name}")
        shared = setting.parsed.shared_user_id
        if not FIRST_APPLICATION_UID <= setting.app_id <= LAST_APPLICATION_UID or any(
            shared is None or shared != other.parsed.shared_user_id
            for other in self._by_app_id.get(setting.app_id, {}).values()
        ):
            raise storage.damaged(path, f"uid {setting.app_id} is not its to have")
        setting.users = {
            user_id: state
            for user_id, state in setting.users.items()
            if self._users.exists(user_id)
        }
        self._enter(setting)
