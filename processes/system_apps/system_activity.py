"""What the system's activities share: they stand in for a start, and then carry it on."""

from __future__ import annotations

from binderlite import IllegalArgumentException, IllegalStateException, SecurityException
from processes.app import ActivityNotFoundException, AndroidRuntimeException, Intent
from processes.app.exceptions import describe
from processes.app.roles import ChoiceActivity
from processes.framework.starts import StartRequest
from processes.framework.uids import USER_CURRENT

# What system_server may answer to a start that is sound in itself.
REFUSALS = (
    ActivityNotFoundException,
    AndroidRuntimeException,
    IllegalArgumentException,
    IllegalStateException,
    SecurityException,
)


class SystemActivity(ChoiceActivity):
    def carry_on(self, intent: Intent, user_id: int = USER_CURRENT) -> None:
        """Start the intent with the rights of whoever started this activity, and finish.

        That caller also gets the result, if it asked for one.
        """
        intent = intent.copy()
        intent.flags |= Intent.FLAG_ACTIVITY_FORWARD_RESULT
        token = self._activity_instance.record.token
        request = StartRequest(intent, result_to=token, user_id=user_id, as_caller=True)
        self.get_instrumentation().send_start(self.get_application_info(), request)
        self.finish()

    def give_up(self, why: str | Exception) -> None:
        """Log why the start cannot go on, and finish: no caller is there to be told."""
        message = why if isinstance(why, str) else f"Unable to launch: {describe(why)}"
        self._loaded_apk.process.recorder.log("W", type(self).__name__, message)
        self.finish()
