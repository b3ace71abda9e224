"""Picture-in-picture and split screen.

A pinned task is seen above everything but never resumed. The two tasks of a split move to the
front together and are both resumed; the one that moved last has the top position.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from binderlite import IllegalStateException
from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.task import FULLSCREEN, MULTI_WINDOW, PINNED, Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_ENTER_PIP = "ActivityTaskManagerService.enterPictureInPictureMode"


class MultiWindow:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._split: tuple[Task, ...] = ()

    def partner_of(self, task: Task) -> Task | None:
        if task not in self._split:
            return None
        return self._split[1] if task is self._split[0] else self._split[0]

    def covers_the_rest(self, task: Task) -> bool:
        """Whether nothing behind the task can be seen."""
        if task.windowing_mode == FULLSCREEN:
            return task.is_opaque
        partner = self.partner_of(task)
        tasks = self._wm.display.tasks
        return partner is not None and tasks.index(partner) < tasks.index(task)

    def why_not_split(self, task: Task) -> str | None:
        if task.is_home:
            return "home cannot share the screen"
        if self._wm.lock_task.tasks:
            return "lock task mode is on"
        if task.top_running is None:
            return f"{task} holds no activity"
        if not task.info.resizeable:
            where = task.info.where("resizeableActivity")
            return f'{task.real_activity.simple_name} has resizeableActivity="false" ({where})'
        return None

    def split(self, beside: Task, task: Task) -> None:
        """Pair the tasks, in place of any other pair. The caller moves them to the front."""
        for old in self._split:
            old.windowing_mode = FULLSCREEN
        self._split = beside, task
        beside.windowing_mode = task.windowing_mode = MULTI_WINDOW

    def leave_split(self, task: Task | None = None) -> None:
        """End split screen if the task is part of it; with no task, in any case."""
        if self._split and (task is None or task in self._split):
            for each in self._split:
                each.windowing_mode = FULLSCREEN
            self._split = ()
            self._wm.update_when_done()

    def leave_pip(self, task: Task) -> None:
        if task.windowing_mode == PINNED:
            task.windowing_mode = FULLSCREEN
            self._wm.why(
                f"The start expands {task} from picture-in-picture",
                "TaskChangeNotificationController.notifyActivityRestartAttempt",
            )

    def make_fullscreen(self, task: Task) -> None:
        self.leave_split(task)
        task.windowing_mode = FULLSCREEN

    def note_leaving(
        self, record: ActivityRecord, resuming: ActivityRecord | None, user_leaving: bool
    ) -> bool:
        """It is being paused. Says whether it may yet go into picture-in-picture."""
        if not record.info.supports_picture_in_picture:
            return False
        switching = resuming is not None and resuming.task is not record.task
        record.may_pip_on_leaving = user_leaving and switching and not record.finishing
        if record.may_pip_on_leaving and record.auto_enter_pip and resuming and resuming.occludes:
            self.enter_pip(record)
        return record.may_pip_on_leaving

    def require_pip_support(self, record: ActivityRecord, call: str) -> None:
        if not record.info.supports_picture_in_picture:
            raise IllegalStateException(
                f"{call}: Current activity does not support picture-in-picture. "
                f'Give it android:supportsPictureInPicture="true" ({record.info.where()}).'
            )

    def enter_pip(self, record: ActivityRecord) -> bool:
        wm = self._wm
        self.require_pip_support(record, "enterPictureInPictureMode")
        if record.task.windowing_mode == PINNED:
            return True
        leaving = record.may_pip_on_leaving and record.state in (State.PAUSING, State.PAUSED)
        locked = wm.lock_task.tasks or wm.power.keyguard_showing
        if locked or record.finishing or not (record.state is State.RESUMED or leaving):
            cause = "the device is locked" if locked else "it is not in front"
            wm.why(f"{record.name} cannot enter picture-in-picture: {cause}", _ENTER_PIP)
            return False
        self._pin(record)
        wm.events.write("wm_enter_pip", record.user_id, record.token, record.short_component)
        wm.why(
            f"{record.name} has {record.cite('supportsPictureInPicture')} and enters "
            f"picture-in-picture in {record.task}: seen, but paused",
            _ENTER_PIP,
        )
        wm.update_when_done()
        return True

    def _pin(self, record: ActivityRecord) -> None:
        display = self._wm.display
        if (old := display.tasks[0]).windowing_mode == PINNED:
            old.windowing_mode = FULLSCREEN
            display.move_to_back(old, "moveActivityToPinnedRootTask")
        task = record.task
        self.leave_split(task)
        if sum(not each.finishing for each in task.activities) > 1:
            # The rest of the stack goes behind, and the activity leaves it for a task of its own.
            rest, task = task, display.create_task(record)
            task.has_been_visible = True
            display.reparent(record, task, 0)
            display.move_to_back(rest, "moveActivityToPinnedRootTask")
        task.windowing_mode = PINNED
        display.position_at_top(task)
        self._wm.recents.add(task)
