"""An activity's saved state on its way to system_server, which keeps it as bytes."""

from __future__ import annotations

from binderlite import (
    BadParcelableException,
    TransactionTooLargeException,
    marshall,
)
from processes.app import sdk
from processes.app.exceptions import RuntimeException, describe
from processes.app.records import ActivityClientRecord
from processes.framework.intent import Bundle

_LARGEST_KEYS_SHOWN = 10


def report_stop(record: ActivityClientRecord) -> None:
    """Tell system_server that the activity has stopped, and hand over its state."""
    process, state = record.apk.process, record.saved_state
    if state is None:
        process.activity_client.activity_stopped(record.token, None)
        return
    try:
        process.activity_client.activity_stopped(record.token, _parcel(record, state))
    except TransactionTooLargeException as error:
        message = f"{describe(error)}\n{_bundle_stats(state)}"
        if record.apk.info.target_sdk >= sdk.OVERSIZED_STATE_IS_FATAL:
            raise RuntimeException(message) from error
        ignored = "App sent too much data in instance state, so it was ignored"
        process.recorder.log("E", "ActivityStopInfo", f"{ignored}\n{message}")
        process.activity_client.activity_stopped(record.token, None)


def _parcel(record: ActivityClientRecord, state: Bundle) -> bytes:
    try:
        return marshall(state)
    except BadParcelableException as error:
        what = f"Unable to save state of activity {record.braced_name}"
        raise RuntimeException(f"{what}: {describe(error)}") from error


def _bundle_stats(state: Bundle) -> str:
    sizes = sorted(((len(marshall(value)), str(key)) for key, value in state.items()), reverse=True)
    lines = (f"  {key} [size={size}]" for size, key in sizes[:_LARGEST_KEYS_SHOWN])
    return "\n".join(("Bundle stats:", *lines))
