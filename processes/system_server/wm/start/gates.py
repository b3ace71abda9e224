"""The gates between startActivity and a task, in the order in which a start meets them.

A gate lets the start by, fills something in, puts a system activity in its place, or raises a
Refusal. None changes a task.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from processes.system_server.wm.start import background, identity, interceptors, policy, target
from processes.system_server.wm.start.request import Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

GATES: tuple[Callable[[WindowManager, Start], None], ...] = (
    identity.not_isolated,
    identity.owns_calling_package,
    identity.owns_source_activity,
    identity.may_act_as_user,
    target.has_no_file_descriptors,
    policy.voice_session_is_active,
    target.resolve,
    target.may_grant_uris,
    identity.is_known_process,
    target.bind_result,
    target.is_resolved,
    policy.is_voice_compatible,
    policy.may_start_component,
    policy.intent_firewall,
    policy.may_use_options,
    background.judge_background_start,
    policy.activity_controller,
    interceptors.heavy_weight_switcher,
    interceptors.quiet_profile,
    interceptors.suspended_package,
    interceptors.permission_review,
)
