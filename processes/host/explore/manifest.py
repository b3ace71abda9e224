"""Write a parsed package back as one manifest that needs no resources, build files or options.

It holds what decides a start. A theme becomes the platform's theme with the same kind of window.
"""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from processes.framework.intent_filter import IntentFilter
from processes.framework.package_info import ActivityInfo, ParsedActivity, ParsedPackage
from processes.system_server.pm.parsing.activities import CONFIG_CHANGES

_NAMESPACE = "http://schemas.android.com/apk/res/android"
_ATTRIBUTES = (
    "launchMode documentLaunchMode screenOrientation noHistory excludeFromRecents maxRecents "
    "autoRemoveFromRecents allowTaskReparenting clearTaskOnLaunch finishOnTaskLaunch "
    "alwaysRetainTaskState relinquishTaskIdentity stateNotNeeded resumeWhilePausing "
    "showWhenLocked turnScreenOn supportsPictureInPicture lockTaskMode"
)
_PATTERN_ENDINGS = {
    "literal": "",
    "prefix": "Prefix",
    "suffix": "Suffix",
    "glob": "Pattern",
    "advanced": "AdvancedPattern",
}


def field_of(attribute: str) -> str:
    """ActivityInfo's name for an attribute."""
    return re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", attribute)


def write_manifest(app: ParsedPackage) -> str:
    application = app.application
    root = Element("manifest", {"xmlns:android": _NAMESPACE, "package": application.package})
    _set(root, sharedUserId=app.shared_user_id)
    _add(root, "uses-sdk", targetSdkVersion=application.target_sdk)
    for name, level in app.permissions.items():
        _add(root, "permission", name=name, protectionLevel=level)
    for name in app.uses_permissions:
        _add(root, "uses-permission", name=name)
    parent = _add(root, "application", cantSaveState=application.cant_save_state or None)
    for activity in app.activities:
        _add_activity(parent, activity)
    indent(root, "    ")
    return tostring(root, encoding="unicode") + "\n"


def _add_activity(parent: Element, activity: ParsedActivity) -> None:
    info = activity.info
    element = _add(
        parent,
        "activity-alias" if info.target_activity else "activity",
        name=info.component.class_name,
        targetActivity=info.target_activity,
        exported=info.exported,
        enabled=None if info.enabled else False,
        permission=info.permission,
    )
    if not info.target_activity:
        _set(element, **_behaviour(info))
    for accepts in activity.filters:
        _add_filter(element, accepts)


def _behaviour(info: ActivityInfo) -> dict[str, object]:
    """The attributes that differ from a bare <activity>'s."""
    package = info.component.package
    bare = ActivityInfo(info.component, info.application, package, package)
    values: dict[str, object] = {
        attribute: value
        for attribute in _ATTRIBUTES.split()
        if (value := getattr(info, field_of(attribute))) != getattr(bare, field_of(attribute))
    }
    for attribute, name in ("taskAffinity", info.task_affinity), ("process", info.process_name):
        if name != package:
            values[attribute] = re.sub(f"^{re.escape(package)}:", ":", name or "")
    handled = [name for name, bit in CONFIG_CHANGES.items() if info.config_changes & bit]
    if set(handled) - {"mcc", "mnc"}:
        values["configChanges"] = "|".join(handled)
    return values | {"theme": _theme(info)}


def _theme(info: ActivityInfo) -> str | None:
    if info.no_display:
        return "@android:style/Theme.NoDisplay"
    if info.show_wallpaper:  # which hides what is below, even if it is translucent
        return "@android:style/Theme.Wallpaper"
    return "@android:style/Theme.Translucent" if info.translucent else None


def _add_filter(parent: Element, accepts: IntentFilter) -> None:
    element = _add(
        parent,
        "intent-filter",
        priority=accepts.priority or None,
        autoVerify=accepts.auto_verify or None,
    )
    for tag, attribute, values in (
        ("action", "name", accepts.actions),
        ("category", "name", accepts.categories),
        ("data", "scheme", accepts.schemes),
        ("data", "mimeType", accepts.types),
    ):
        for value in values:
            _add(element, tag, **{attribute: value})
    for host, port in accepts.authorities:
        _add(element, "data", host=host, port=port if port >= 0 else None)
    for stem, patterns in ("ssp", accepts.scheme_specific_parts), ("path", accepts.paths):
        for kind, text in patterns:
            _add(element, "data", **{stem + _PATTERN_ENDINGS[kind]: text})


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    element = SubElement(parent, tag)
    _set(element, **attributes)
    return element


def _set(element: Element, /, **attributes: object) -> None:
    for name, value in attributes.items():
        if value is not None:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            element.set(f"android:{name}", _escape(text))


def _escape(text: str) -> str:
    """As the resource compiler wants it; XML has no way to write a control character."""
    return re.sub(r"[\x00-\x1f]", lambda c: f"\\u{ord(c[0]):04x}", text.replace("\\", "\\\\"))
