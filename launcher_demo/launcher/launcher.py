"""The launcher's one activity."""

from __future__ import annotations

from functools import partial

from processes.app import Bundle, Button, Column, ComponentName, Intent, Text
from processes.app.roles import HomeActivity, Refusal
from processes.framework.package_info import ActivityInfo
from processes.framework.package_manager import MATCH_DISABLED_COMPONENTS
from processes.framework.suggest import did_you_mean
from processes.framework.uids import USER_CURRENT

Icons = dict[str, list[ActivityInfo]]  # by package


class Launcher(HomeActivity):
    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        self.on_packages_changed()

    def on_packages_changed(self) -> None:
        """The icons are kept, so that a tap costs one binder call: the start."""
        self._icons = self._query(0)
        icons = [info for infos in self._icons.values() for info in infos]
        buttons = [
            Button(
                info.label,
                partial(self._open, info.component),
                id=info.component.flatten_to_short_string(),
            )
            for info in sorted(icons, key=lambda info: info.label.casefold())
        ]
        self.set_content_view(Column(*buttons) if buttons else Text("No apps are installed."))

    def on_back_pressed(self) -> None:
        """There is nothing behind home."""

    def tap(self, name: str) -> None:
        icon = _find(self._icons, name)
        if icon is None:
            raise Refusal(self._why_no_icon(name))
        self._open(icon.component)

    def _open(self, component: ComponentName) -> None:
        intent = _launcher_intent()
        intent.component = component
        intent.flags = Intent.FLAG_ACTIVITY_NEW_TASK | Intent.FLAG_ACTIVITY_RESET_TASK_IF_NEEDED
        self.start_activity(intent)

    def _query(self, flags: int) -> Icons:
        manager = self.get_package_manager()
        icons: Icons = {}
        for found in manager.query_intent_activities(_launcher_intent(), flags, USER_CURRENT):
            icons.setdefault(found.activity.component.package, []).append(found.activity)
        return icons

    def _why_no_icon(self, name: str) -> str:
        package = name.partition("/")[0]
        listed = self.get_package_manager().list_packages(USER_CURRENT)
        installed = {each.package: each for each in listed}
        if package not in installed:
            by_last_word = [each for each in self._icons if each.endswith(f".{package.lower()}")]
            hint = f"; did you mean {by_last_word[0]}?" if by_last_word else ""
            return f"no package {package} is installed{hint or did_you_mean(package, installed)}"
        if not installed[package].enabled:
            return f"{package} has no icon: it is disabled; `pm enable {package}` brings it back"
        if hidden := _find(self._query(MATCH_DISABLED_COMPONENTS), name):
            component = hidden.component.flatten_to_short_string()
            return f"{name} has no icon: it is disabled; `pm enable {component}` brings it back"
        icons = [info.component.flatten_to_short_string() for info in self._icons.get(package, [])]
        if icons:
            hint = did_you_mean(name, icons) or f"; the package has {', '.join(icons)}"
            return f"{name} is not a launcher activity{hint}"
        return (
            f"{package} has no launcher activity: none has an <intent-filter> with action MAIN "
            f"and category LAUNCHER; `am start -n {package}/ACTIVITY` starts one without an icon"
        )


def _launcher_intent() -> Intent:
    return Intent(Intent.ACTION_MAIN, categories=[Intent.CATEGORY_LAUNCHER])


def _find(icons: Icons, name: str) -> ActivityInfo | None:
    """`PKG` is the package's first icon. `PKG/ACTIVITY` names an icon, or an alias's target."""
    package, _, activity = name.partition("/")
    candidates = icons.get(package, [])
    if not activity:
        return candidates[0] if candidates else None
    suffix = "." + activity.lstrip(".")
    exact = ComponentName.unflatten_from_string(name)
    named = [(info.component, info) for info in candidates]
    named += [(info.real_component, info) for info in candidates]
    matches = [info for component, info in named if component == exact]
    matches += [info for component, info in named if component.class_name.endswith(suffix)]
    return matches[0] if matches else None
