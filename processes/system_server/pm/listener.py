"""How the package manager tells the rest of system_server of a change."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from processes.framework.intent import ComponentName

# Android's words, as they show in the log when a process is killed for one of them.
INSTALLED = "installPackageLI"
UNINSTALLED = "deletePackageX"
DATA_CLEARED = "clear data"
PERMISSION_REVOKED = "permissions revoked"
SUSPENDED = "suspended-package"
UNSUSPENDED = "unsuspended-package"
USER_STOPPED = "finish user"
ENABLED_CHANGED = "change"  # followed by the package's name


class PackageListener(Protocol):
    def on_package_changed(
        self,
        package: str,
        user_id: int | None,
        reason: str,
        *,
        kill: bool,
        components: Sequence[ComponentName] = (),
    ) -> None:
        """Called once the change has taken effect, so a removed package is already unknown.

        A user of None is every user. `components` are the activities that were just disabled.
        """
