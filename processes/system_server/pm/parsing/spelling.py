"""Catches the slips that would otherwise be read as silence, such as `android:launchmode`.

Android adds names with every release, so one that is merely unknown passes. Only a name that is
very nearly one that we read is refused, as the resource compiler would refuse it.
"""

from __future__ import annotations

from processes.framework.suggest import nearest
from processes.system_server.pm.parsing.source import Source
from processes.system_server.pm.parsing.xml_tree import Element

_LIKENESS = 0.86
# Comparing names is slow, and no real manifest has this many that are unknown.
_MOST_COMPARISONS = 200

_COMPONENT = "name label enabled exported permission"
_ACTIVITY = (
    f"{_COMPONENT} process taskAffinity theme launchMode documentLaunchMode configChanges "
    "recreateOnConfigChanges screenOrientation noHistory excludeFromRecents autoRemoveFromRecents "
    "maxRecents allowTaskReparenting clearTaskOnLaunch finishOnTaskLaunch alwaysRetainTaskState "
    "relinquishTaskIdentity stateNotNeeded resumeWhilePausing showWhenLocked turnScreenOn "
    "supportsPictureInPicture resizeableActivity lockTaskMode"
)
# Tag -> the attributes and the children that are read.
_READ = {
    tag: (attributes.split(), children.split())
    for tag, attributes, children in (
        ("manifest", "sharedUserId", "application uses-sdk uses-permission permission queries"),
        (
            "application",
            "name label enabled permission process taskAffinity theme allowTaskReparenting "
            "resizeableActivity debuggable cantSaveState forceQueryable",
            "activity activity-alias provider",
        ),
        ("activity", _ACTIVITY, "intent-filter"),
        ("activity-alias", f"{_COMPONENT} targetActivity", "intent-filter"),
        ("intent-filter", "priority autoVerify", "action category data"),
        ("action", "name", ""),
        ("category", "name", ""),
        (
            "data",
            "scheme host port mimeType path pathPrefix pathSuffix pathPattern pathAdvancedPattern "
            "ssp sspPrefix sspSuffix sspPattern sspAdvancedPattern",
            "",
        ),
        ("provider", f"{_COMPONENT} authorities grantUriPermissions", "intent-filter"),
        ("uses-sdk", "minSdkVersion targetSdkVersion", ""),
        ("uses-permission", "name maxSdkVersion minSdkVersion", ""),
        ("permission", "name protectionLevel", ""),
    )
}
ACTIVITY_ATTRIBUTES = _ACTIVITY.split()
# Valid names that come close to one above, and common ones that are not worth comparing.
_HARMLESS = frozenset(
    "sharedUserLabel maxSdkVersion icon roundIcon versionCode versionName windowSoftInputMode "
    "parentActivityName meta-data service receiver uses-feature".split()
)


def check_spelling(source: Source) -> None:
    compared: set[tuple[str, str]] = set()

    def meant(tag: str, name: str, options: list[str]) -> str | None:
        if name in _HARMLESS or (tag, name) in compared or len(compared) >= _MOST_COMPARISONS:
            return None
        compared.add((tag, name))
        return nearest(name, options, likeness=_LIKENESS)

    def check(element: Element) -> None:
        attributes, children = _READ.get(element.tag, ([], []))
        for key in element.attributes:
            prefix, _, name = key.rpartition(":")
            if prefix == "android" and name not in attributes:
                if element.tag == "activity-alias" and name in ACTIVITY_ATTRIBUTES:
                    source.warn(element, name, "is ignored on an alias, which takes its target's")
                elif match := meant(element.tag, name, attributes):
                    source.refuse(element, name, f"is unknown; did you mean android:{match}?")
            elif not prefix and name in attributes:
                source.warn(element, name, f"is ignored; did you mean android:{name}?")
        for child in element.children:
            if child.tag in children:
                check(child)
            elif child.tag in _READ:
                source.warn(child, None, f"<{child.tag}> is ignored inside <{element.tag}>")
            elif match := meant(element.tag, child.tag, children):
                source.refuse(child, None, f"<{child.tag}> is unknown; did you mean <{match}>?")

    check(source.root)
