"""What Back does to an activity: finish it, or, for a root opened from its icon, hide its task."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.system_server.wm.activity_record import ActivityRecord

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_METHOD = "ActivityClientController.onBackPressed"


def on_back_pressed(wm: WindowManager, record: ActivityRecord) -> bool:
    """Says whether the activity should finish itself."""
    task = record.task
    if record is not task.effective_root or record is not task.top_running:
        wm.why(f"Back finishes {record.name}, which is not alone in {task}", _METHOD)
        return True
    if cause := _why_not_kept(wm, record):
        wm.why(f"Back finishes {record.name}, the root of {task}, since {cause}", _METHOD)
        return True
    if wm.task_actions.move_task_to_back(task):
        wm.why(
            f"{record.name} is the root of {task} and was opened from its icon, so Back moves "
            "the task to the back and finishes nothing",
            _METHOD,
        )
    return False


def _why_not_kept(wm: WindowManager, root: ActivityRecord) -> str | None:
    intent = root.intent
    if not wm.behaviour.back_keeps_launcher_root:
        return "Android 10 keeps no root on Back"
    if root.component != root.task.real_activity:
        return f"the task was begun by {root.task.real_activity.simple_name}"
    if not root.launched_from_home:
        return "it was not started by the launcher"
    plain = intent.data is None and intent.type is None
    is_main = intent.action == Intent.ACTION_MAIN
    if not (plain and is_main and intent.categories == [Intent.CATEGORY_LAUNCHER]):
        return "its intent is not a plain MAIN and LAUNCHER one"
    return None
