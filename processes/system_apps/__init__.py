"""The system's own activities. They run as an app, package `android`, in a process of their own."""

from processes.system_apps.interstitials import (
    HeavyWeightSwitcherActivity,
    InstantAppInstallerActivity,
    ReviewPermissionsActivity,
    SuspendedAppActivity,
    UnlaunchableAppActivity,
)
from processes.system_apps.resolver import ChooserActivity, ResolverActivity

__all__ = [
    "ChooserActivity",
    "HeavyWeightSwitcherActivity",
    "InstantAppInstallerActivity",
    "ResolverActivity",
    "ReviewPermissionsActivity",
    "SuspendedAppActivity",
    "UnlaunchableAppActivity",
]
