"""Results and new intents: at once to an activity that is in front, else with its next resume."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.framework.servertransaction import (
    ActivityResultItem,
    NewIntentItem,
    ReferrerIntent,
    ResultInfo,
)
from processes.framework.starts import RESULT_CANCELED, RESULT_OK
from processes.system_server.wm.activity_record import ActivityRecord, ResultTarget, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_CODE_NAMES = {RESULT_OK: "RESULT_OK", RESULT_CANCELED: "RESULT_CANCELED"}


class Results:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm

    def cancel(self, target: ResultTarget | None, cause: str, method: str) -> None:
        """Answer a request with RESULT_CANCELED, since nothing else ever will."""
        if target is not None:
            self._wm.why(
                f"{cause}, so {target.activity.name} gets RESULT_CANCELED for request "
                f"{target.request_code} at once",
                method,
            )
            self._send(target, RESULT_CANCELED, None)

    def on_finish(
        self, record: ActivityRecord, reason: str, code: int, data: Intent | None
    ) -> None:
        """Hand on the record's result, and drop all that waited for it."""
        wm = self._wm
        for lost in record.results:
            wm.why(
                f"The result of request {lost.request_code} is lost: {record.name} finished "
                "before it was resumed again",
                "ActivityRecord.finishActivityResults",
            )
        record.results, record.new_intents, record.saved_state = [], [], None
        target, record.result_to = record.result_to, None
        if target is None:
            return
        self._explain(record, target, reason, code)
        if target.activity.state is State.RESUMED:
            # What caused this finish may be about to pause the receiver.
            wm.core.posted.append(partial(self._send, target, code, data))
        else:
            self._send(target, code, data)

    def _explain(
        self, record: ActivityRecord, target: ResultTarget, reason: str, code: int
    ) -> None:
        receiver = target.activity
        result = f"{_CODE_NAMES.get(code, f'result {code}')} for request {target.request_code}"
        if receiver.finishing:
            fate = f"{record.name}'s {result} is lost, since {receiver.name} has finished"
        else:
            how = "finished" if reason == "app-request" else f"was ended by the system ({reason})"
            who = receiver.name if receiver.process else f"a new instance of {receiver.name}"
            when = "" if receiver.state is State.RESUMED else " when it is next resumed"
            fate = f"{record.name} {how}, so {who} gets {result} in onActivityResult{when}"
        self._wm.why(fate, "ActivityRecord.finishActivityResults")

    def _send(self, target: ResultTarget, code: int, data: Intent | None) -> None:
        receiver = target.activity
        result = ResultInfo(target.who, target.request_code, code, data)
        if receiver.state is State.RESUMED:
            self._wm.schedule(receiver, [ActivityResultItem([result])])
        elif not receiver.finishing:
            receiver.results.append(result)

    def deliver_new_intent(
        self, record: ActivityRecord, intent: Intent, referrer: str | None
    ) -> None:
        wm = self._wm
        wm.events.about_intent("wm_new_intent", record)
        item = ReferrerIntent(intent, referrer)
        resumed = record.state is State.RESUMED
        asleep_on_top = wm.power.sleeping and record is wm.display.top_running
        if record.process and (resumed or record.state is State.PAUSED or asleep_on_top):
            wm.schedule(record, [NewIntentItem([item], resume=resumed)])
        else:
            record.new_intents.append(item)
