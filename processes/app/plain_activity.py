"""The activity that runs for a declared class with no Python behind it."""

from __future__ import annotations

from processes.app.activity import Activity
from processes.app.views import Column, Text
from processes.framework.intent import Bundle, Intent


class PlainActivity(Activity):
    """It shows its name and what has happened to it, and keeps that in its saved state."""

    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        saved = saved_instance_state or {}
        self._restores: int = saved.get("restores", -1) + 1
        self._last_result: str = saved.get("last_result", "")
        self._show()

    def on_save_instance_state(self, out_state: Bundle) -> None:
        out_state.update(restores=self._restores, last_result=self._last_result)

    def on_activity_result(self, request_code: int, result_code: int, data: Intent | None) -> None:
        self._last_result = f"Result {result_code} for request {request_code}"
        self._show()

    def _show(self) -> None:
        lines = [self._activity_instance.record.info.real_component.simple_name]
        if self._restores:
            lines.append(f"Restored from saved state ({self._restores})")
        if self._last_result:
            lines.append(self._last_result)
        self.set_content_view(Column(*map(Text, lines)))
