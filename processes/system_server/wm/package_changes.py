"""What an install, an uninstall or another change to a package does to its tasks and processes."""

from __future__ import annotations

from collections.abc import Sequence

from processes.framework.intent import ComponentName
from processes.system_server.pm import listener as reasons
from processes.system_server.wm.manager import WindowManager

_FORCE_STOPS = reasons.INSTALLED, reasons.UNINSTALLED, reasons.DATA_CLEARED, reasons.USER_STOPPED
_DROPS_RECENTS = reasons.UNINSTALLED, reasons.DATA_CLEARED, reasons.USER_STOPPED, reasons.SUSPENDED


def on_package_changed(
    wm: WindowManager,
    package: str,
    user_id: int | None,
    reason: str,
    kill: bool,
    disabled: Sequence[ComponentName],
) -> None:
    if disabled:
        wm.deaths.finish_disabled(
            lambda record: (
                user_id in (None, record.user_id)
                and (record.component in disabled or record.info.component in disabled)
            )
        )
    if kill and reason in _FORCE_STOPS:
        wm.deaths.force_stop(package, user_id, reason)
    elif kill:
        for process in wm.processes.of_package(package, user_id):
            wm.processes.kill(process, reason)
    for task in wm.recents.tasks.copy():
        if task.real_activity.package != package or user_id not in (None, task.user_id):
            continue
        stale = not task.attached and task.info.component in disabled
        if (reason in _DROPS_RECENTS or stale) and not task.is_home:
            if task.root is not None:
                why = f"{package}'s {task} is removed ({reason})"
                wm.why(why, "RecentTasks.removeTasksByPackageName")
            wm.task_actions.remove_task(task, reason)
    launcher = wm.display.home.root if wm.display.home else None
    if launcher is not None and launcher.process is not None:
        wm.processes.outbox.schedule_call(
            launcher.process, lambda app: app.schedule_packages_changed()
        )
