"""<activity> and <activity-alias>, after ParsedActivityUtils.

An activity takes its process, affinity, permission, theme, allowTaskReparenting and
resizeableActivity from <application> unless it says otherwise. An alias is a copy of its target
but for its name, label, enabled, exported, permission and filters: it inherits no permission.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from processes.framework.intent import ComponentName
from processes.framework.package_info import (
    CONFIG_ORIENTATION,
    CONFIG_SCREEN_LAYOUT,
    CONFIG_SCREEN_SIZE,
    CONFIG_SMALLEST_SCREEN_SIZE,
    DOCUMENT_LAUNCH_MODES,
    LAUNCH_MODES,
    ActivityInfo,
    ApplicationInfo,
    ParsedActivity,
)
from processes.framework.suggest import nearest
from processes.system_server.pm.parsing import names
from processes.system_server.pm.parsing.filters import parse_intent_filter
from processes.system_server.pm.parsing.resources import Reference
from processes.system_server.pm.parsing.source import Source
from processes.system_server.pm.parsing.spelling import ACTIVITY_ATTRIBUTES
from processes.system_server.pm.parsing.themes import Window, window_of
from processes.system_server.pm.parsing.xml_tree import Element

CONFIG_CHANGES = {
    "mcc": 0x1,
    "mnc": 0x2,
    "locale": 0x4,
    "touchscreen": 0x8,
    "keyboard": 0x10,
    "keyboardHidden": 0x20,
    "navigation": 0x40,
    "orientation": CONFIG_ORIENTATION,
    "screenLayout": CONFIG_SCREEN_LAYOUT,
    "uiMode": 0x200,
    "screenSize": CONFIG_SCREEN_SIZE,
    "smallestScreenSize": CONFIG_SMALLEST_SCREEN_SIZE,
    "density": 0x1000,
    "layoutDirection": 0x2000,
    "colorMode": 0x4000,
    "grammaticalGender": 0x8000,
    "resourcesUnused": 0x8000000,
    "fontWeightAdjustment": 0x10000000,
    "fontScale": 0x40000000,
    "assetsPaths": 0x80000000,
}
_HANDLED_UNLESS_ASKED = CONFIG_CHANGES["mcc"] | CONFIG_CHANGES["mnc"]
# In the order of Android's numbers, which begin at -1.
_ORIENTATIONS = (
    "unspecified landscape portrait user behind sensor nosensor sensorLandscape sensorPortrait "
    "reverseLandscape reversePortrait fullSensor userLandscape userPortrait fullUser locked"
).split()
_LOCK_TASK_MODES = ("normal", "never", "always", "if_whitelisted")
_ALIAS_ATTRIBUTES = ("name", "label", "enabled", "exported", "permission", "targetActivity")
_INHERITED = "process taskAffinity permission theme allowTaskReparenting resizeableActivity".split()
_LEFT_OUT = "the activity is left out"
_HONEYCOMB_MR2 = 13


class ActivityParser:
    def __init__(
        self,
        source: Source,
        element: Element,
        application: ApplicationInfo,
        namespace: str,
        *,
        exported_required: bool,
    ) -> None:
        self._source = source
        self._element = element
        self._application = application
        self._namespace = namespace
        self._exported_required = exported_required
        package = application.package
        self._affinity = names.task_affinity(source, element, package, package)
        self._permission = source.text(element, "permission")
        self._theme = source.reference(element, "theme", "style")
        self._reparenting = source.boolean(element, "allowTaskReparenting")
        self._resizeable = source.boolean(element, "resizeableActivity", True)
        self._windows: dict[Reference, Window] = {}
        self._unknown_themes: dict[str, int] = {}

    def parse(self) -> list[ParsedActivity]:
        """In the manifest's order. An alias may precede its target: a build reorders them."""
        elements = self._element.all("activity", "activity-alias")
        parsed: dict[Element, ParsedActivity] = {}
        targets: dict[str, ActivityInfo] = {}
        for element in sorted(elements, key=lambda each: each.tag != "activity"):
            name = self._class_name(element, "name")
            if name is None:
                continue
            component = ComponentName(self._application.package, name)
            if element.tag == "activity":
                info: ActivityInfo | None = self._activity(element, component)
            else:
                info = self._alias(element, component, targets)
            if info is not None:
                targets[name] = info
                parsed[element] = self._with_filters(element, info)
        self._warn_of_unknown_themes()
        result: dict[ComponentName, ParsedActivity] = {}
        for element in filter(parsed.__contains__, elements):
            activity = parsed[element]
            if earlier := result.get(activity.info.component):
                problem = (
                    f"is also declared on line {earlier.info.line}; the later attributes count"
                )
                self._source.warn(element, "name", problem)
                earlier.info = activity.info
                earlier.filters += activity.filters
            else:
                result[activity.info.component] = activity
        return list(result.values())

    def _class_name(self, element: Element, attribute: str) -> str | None:
        return names.class_name(self._source, element, attribute, self._namespace, _LEFT_OUT)

    def _activity(self, element: Element, component: ComponentName) -> ActivityInfo:
        source, application = self._source, self._application
        theme = source.reference(element, "theme", "style")
        window = self._window(theme or self._theme, element if theme else self._element)
        permission = source.text(element, "permission")
        return ActivityInfo(
            component,
            application,
            names.process_name(source, element, component.package, application.process_name),
            names.task_affinity(source, element, component.package, self._affinity),
            label=source.label(element),
            launch_mode=self._launch_mode(element),
            document_launch_mode=source.choice(
                element, "documentLaunchMode", DOCUMENT_LAUNCH_MODES
            ),
            enabled=source.boolean(element, "enabled", True),
            permission=str((self._permission if permission is None else permission) or "") or None,
            config_changes=self._config_changes(element),
            screen_orientation=source.choice(element, "screenOrientation", _ORIENTATIONS, -1),
            theme=str(theme or self._theme or "") or None,
            translucent=window.translucent,
            show_wallpaper=window.show_wallpaper,
            no_display=window.no_display,
            disable_preview=window.disable_preview,
            no_history=source.boolean(element, "noHistory"),
            exclude_from_recents=source.boolean(element, "excludeFromRecents"),
            auto_remove_from_recents=source.boolean(element, "autoRemoveFromRecents"),
            max_recents=source.integer(element, "maxRecents", 8),
            allow_task_reparenting=source.boolean(
                element, "allowTaskReparenting", self._reparenting
            ),
            clear_task_on_launch=source.boolean(element, "clearTaskOnLaunch"),
            finish_on_task_launch=source.boolean(element, "finishOnTaskLaunch"),
            always_retain_task_state=source.boolean(element, "alwaysRetainTaskState"),
            relinquish_task_identity=source.boolean(element, "relinquishTaskIdentity"),
            state_not_needed=source.boolean(element, "stateNotNeeded"),
            resume_while_pausing=source.boolean(element, "resumeWhilePausing"),
            show_when_locked=source.boolean(element, "showWhenLocked"),
            turn_screen_on=source.boolean(element, "turnScreenOn"),
            supports_picture_in_picture=source.boolean(element, "supportsPictureInPicture"),
            resizeable=source.boolean(element, "resizeableActivity", self._resizeable),
            lock_task_mode=source.choice(element, "lockTaskMode", _LOCK_TASK_MODES),
            line=element.line,
            attribute_lines=_lines(self._element, _INHERITED)
            | _lines(element, ACTIVITY_ATTRIBUTES),
        )

    def _alias(
        self, element: Element, component: ComponentName, targets: dict[str, ActivityInfo]
    ) -> ActivityInfo | None:
        source = self._source
        name = self._class_name(element, "targetActivity")
        if name is None:
            return None
        target = targets.get(name)
        if target is None:
            prefix = self._namespace + "."
            short = {each.removeprefix(prefix): each for each in targets}
            match = nearest(name.removeprefix(prefix), short)
            hint = f"; did you mean {short[match]}?" if match else ""
            source.refuse(element, "targetActivity", f"names no activity of this manifest{hint}")
        inherited = {k: v for k, v in target.attribute_lines.items() if k not in _ALIAS_ATTRIBUTES}
        return replace(
            target,
            component=component,
            target_activity=target.real_component.class_name,
            label=source.label(element) or target.label,
            enabled=source.boolean(element, "enabled", True),
            permission=str(source.text(element, "permission") or "") or None,
            line=element.line,
            attribute_lines=inherited | _lines(element, _ALIAS_ATTRIBUTES),
        )

    def _with_filters(self, element: Element, info: ActivityInfo) -> ParsedActivity:
        source = self._source
        filters = []
        for child in element.all("intent-filter"):
            intent_filter = parse_intent_filter(source, child)
            if intent_filter.actions:
                filters.append(intent_filter)
            else:
                source.warn(child, None, "<intent-filter> has no <action>, so a phone drops it")
        if filters and self._exported_required and "android:exported" not in element.attributes:
            source.refuse(
                element,
                None,
                f"{info.component.class_name}: Targeting S+ (version 31 and above) requires that "
                "an explicit value for android:exported be defined when intent filters are present "
                f"(targetSdkVersion is {self._application.target_sdk})",
            )
        info.exported = source.boolean(element, "exported", bool(filters))
        return ParsedActivity(info, filters)

    def _launch_mode(self, element: Element) -> str:
        mode = self._source.choice(element, "launchMode", LAUNCH_MODES)
        # The way to ask for the newest mode in an app that is built against an older SDK.
        for data in element.all("meta-data"):
            if (
                self._source.text(data, "name", None) == "android.activity.launch_mode"
                and self._source.text(data, "value") == "singleInstancePerTask"
            ):
                return "singleInstancePerTask"
        return mode

    def _config_changes(self, element: Element) -> int:
        """As ActivityInfo.getRealConfigChanged gives it, so that no rule need adjust it."""
        mask = self._source.flags(element, "configChanges", CONFIG_CHANGES)
        recreate = self._source.flags(element, "recreateOnConfigChanges", CONFIG_CHANGES)
        mask |= _HANDLED_UNLESS_ASKED & ~recreate
        if self._application.target_sdk < _HONEYCOMB_MR2:
            mask |= CONFIG_SCREEN_SIZE | CONFIG_SMALLEST_SCREEN_SIZE
        return mask

    def _window(self, theme: Reference | None, element: Element) -> Window:
        if theme is None:
            return Window()
        if theme not in self._windows:
            window = self._windows[theme] = window_of(theme, self._source.resources)
            if window.unknown is not None:
                line = element.attribute_lines.get("android:theme", element.line)
                via = "" if window.unknown == str(theme) else f" (for {theme})"
                self._unknown_themes[f"{window.unknown[:120]}{via}"] = line
        return self._windows[theme]

    def _warn_of_unknown_themes(self) -> None:
        """One line for them all: a bare manifest has none of its own themes."""
        if self._unknown_themes:
            shown = list(self._unknown_themes)[:10]
            more = len(self._unknown_themes) - len(shown)
            self._source.notes.warn(
                f"{self._source.path}:{self._unknown_themes[shown[0]]}: cannot resolve "
                f"{', '.join(shown)}{f' and {more} more' if more else ''}; "
                "an activity whose theme is not in res/values is taken to be opaque"
            )


def _lines(element: Element, attributes: Iterable[str]) -> dict[str, int]:
    lines = element.attribute_lines
    return {name: lines[key] for name in attributes if (key := f"android:{name}") in lines}
