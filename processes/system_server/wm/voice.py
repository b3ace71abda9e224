"""The voice session, of which there is at most one, and the tasks that it has started."""

from __future__ import annotations

from typing import TYPE_CHECKING

from binderlite import IllegalArgumentException, IllegalStateException
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.task import Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager


class Voice:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._last_id = 0
        self.session = 0  # 0 for none
        self.shown = False
        self.tasks: list[Task] = []

    def set_state(self, state: str) -> int:
        if state not in ("show", "hide", "end"):
            raise IllegalArgumentException(f"Unknown voice session state: {state}")
        if not self.session:
            if state != "show":
                raise IllegalStateException("No voice session is active; `voice show` starts one")
            self.session = self._last_id = self._last_id + 1
        session, self.shown = self.session, state == "show"
        if state == "end":
            self.session = 0
            self._finish_tasks("its voice session has ended")
        return session

    def on_top_resumed(self, record: ActivityRecord) -> None:
        if self.tasks and record.task not in self.tasks:
            cause = f"the user has left it for {record.name}"
            self._wm.core.posted.append(lambda: self._finish_tasks(cause))

    def _finish_tasks(self, cause: str) -> None:
        tasks, self.tasks = self.tasks, []
        for task in tasks:
            if task.root is not None:
                self._wm.why(
                    f"The voice {task} is finished: {cause}", "RootWindowContainer.finishVoiceTask"
                )
                self._wm.task_actions.remove_task(task, "finish-voice")
