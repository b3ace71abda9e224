"""What a theme says about an activity's window, through all its parents.

The app's own styles are read. The platform's and the support libraries' are not at hand, but
their names follow a scheme, so they are known by the words in them.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

from processes.system_server.pm.parsing import limits
from processes.system_server.pm.parsing.resources import Reference, Resources, Style, Value

_TRANSLUCENT = "android:windowIsTranslucent"
_FLOATING = "android:windowIsFloating"
_WALLPAPER = "android:windowShowWallpaper"
_NO_DISPLAY = "android:windowNoDisplay"
_NO_PREVIEW = "android:windowDisablePreview"

# A word of a theme's name -> the window attributes that it turns on.
_TELLING_WORDS = {
    "Dialog": (_FLOATING,),
    "BottomSheetDialog": (_FLOATING,),
    "Voice": (_FLOATING,),
    "Translucent": (_TRANSLUCENT,),
    "WallpaperSettings": (_TRANSLUCENT,),
    "Panel": (_FLOATING, _TRANSLUCENT),
    "InputMethod": (_FLOATING, _TRANSLUCENT),
    "NoDisplay": (_TRANSLUCENT, _NO_DISPLAY, _NO_PREVIEW),
    "Wallpaper": (_WALLPAPER,),
}
_SHARED_WORDS = (
    "Theme ThemeOverlay Light Dark DayNight NoActionBar DarkActionBar ActionBar "
    "Dialog DialogWhenLarge Alert MinWidth"
)
_PLATFORM_WORDS = frozenset(
    f"{_SHARED_WORDS} Holo Material DeviceDefault Black NoTitleBar Fullscreen WithActionBar "
    "OverlayActionModes Overscan TranslucentDecor Settings Presentation LightStatusBar Leanback "
    "FormWizard DocumentsUI Accent Voice Translucent WallpaperSettings Panel InputMethod "
    "NoDisplay Wallpaper".split()
)
_LIBRARIES = frozenset(
    "AppCompat MaterialComponents Material3 Material3Expressive Design SplashScreen "
    "Leanback".split()
)
_LIBRARY_WORDS = _LIBRARIES.union(
    f"{_SHARED_WORDS} Base Platform FixedSize Bridge CompactMenu Empty DynamicColors "
    "BottomSheetDialog IconBackground Browse Details".split()
)


class Window(NamedTuple):
    translucent: bool = False
    show_wallpaper: bool = False
    no_display: bool = False
    disable_preview: bool = False
    unknown: str | None = None  # the style or value that was not found, if the answer needed it


def window_of(theme: Reference, resources: Resources) -> Window:
    items, missing = _inherited_items(theme, resources)
    on = set()
    for attribute in (_TRANSLUCENT, _FLOATING, _WALLPAPER, _NO_DISPLAY, _NO_PREVIEW):
        value = items.get(attribute, "false")
        if isinstance(value, str) and value.startswith("?"):
            value = items.get(value[1:].replace("attr/", ""), value)
        answer = resources.resolve(value)
        if not isinstance(answer, str) or answer.lower() not in ("true", "false"):
            missing = str(value)
        elif answer.lower() == "true":
            on.add(attribute)
    translucent = _TRANSLUCENT in on or _FLOATING in on
    unknown = None if translucent else missing
    return Window(translucent, _WALLPAPER in on, _NO_DISPLAY in on, _NO_PREVIEW in on, unknown)


def _inherited_items(
    theme: Reference, resources: Resources
) -> tuple[Mapping[str, Value], str | None]:
    """The theme's items over its parents', and the ancestor at which the trail was lost."""
    items: ChainMap[str, Value] = ChainMap()
    current = theme
    for _ in range(limits.MAX_REFERENCE_CHAIN):
        found = resources.get(current)
        if isinstance(found, Reference):
            current = found
        elif isinstance(found, Style):
            items.maps.append(found.items)
            if found.parent is None:
                return items, None
            current = found.parent
        else:
            known = _well_known_items(current)
            items.maps.append(known or {})
            return items, str(current) if known is None else None
    return items, f"the end of the parents of {theme}"


def _well_known_items(theme: Reference) -> dict[str, Value] | None:
    words = theme.name.split(".")
    if theme.platform:
        if not _PLATFORM_WORDS.issuperset(words):
            return None
    elif not _LIBRARY_WORDS.issuperset(words) or _LIBRARIES.isdisjoint(words):
        return None
    if "Presentation" in words:  # a dialog that fills a second screen
        return {}
    return {attribute: "true" for word in words for attribute in _TELLING_WORDS.get(word, ())}
