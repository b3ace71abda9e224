"""A request to start an activity, and the answers that it can get."""

from __future__ import annotations

from dataclasses import dataclass

from processes.framework.intent import ComponentName, Intent
from processes.framework.uids import USER_CURRENT

START_SUCCESS = 0
START_RETURN_INTENT_TO_CALLER = 1
START_TASK_TO_FRONT = 2
START_DELIVERED_TO_TOP = 3
START_SWITCHES_CANCELED = 100
START_RETURN_LOCK_TASK_MODE_VIOLATION = 101
START_ABORTED = 102
START_ASSISTANT_NOT_ACTIVE_SESSION = -89
START_ASSISTANT_HIDDEN_SESSION = -90
START_INTENT_NOT_RESOLVED = -91
START_CLASS_NOT_FOUND = -92
START_FORWARD_AND_REQUEST_CONFLICT = -93
START_PERMISSION_DENIED = -94
START_NOT_ACTIVITY = -95
START_CANCELED = -96
START_NOT_VOICE_COMPATIBLE = -97
START_NOT_CURRENT_USER_ACTIVITY = -98
START_VOICE_NOT_ACTIVE_SESSION = -99
START_VOICE_HIDDEN_SESSION = -100

RESULT_OK = -1
RESULT_CANCELED = 0
RESULT_FIRST_USER = 1


@dataclass(slots=True)
class ActivityOptions:
    only_if_needed: bool = False
    launch_task_id: int = -1
    launch_task_behind: bool = False
    task_overlay: bool = False
    avoid_move_to_front: bool = False
    lock_task: bool = False
    lend_background_start: bool = False  # a PendingIntent's sender opts in


@dataclass(slots=True)
class DebugOptions:
    """`am start`'s options for the process that the start lands in."""

    wait_for_debugger: bool = False  # -D
    native_debugging: bool = False  # -N
    profile_file: str | None = None  # -P, an absolute path
    track_allocation: bool = False


@dataclass(slots=True)
class StartRequest:
    intent: Intent
    calling_package: str | None = None
    result_to: int = 0  # the source activity's token; 0 for none
    result_who: str | None = None
    request_code: int = -1
    options: ActivityOptions | None = None
    user_id: int = USER_CURRENT  # for an app, its own user
    as_caller: bool = False  # a system activity starts it for whoever started `result_to`
    voice_session: int = 0
    debug: DebugOptions | None = None


@dataclass(slots=True)
class WaitResult:
    """What `am start -W` prints."""

    result: int
    timeout: bool = False
    who: ComponentName | None = None
    launch_state: str = "UNKNOWN (0)"
    total_time_ns: int = 0  # negative if unknown
