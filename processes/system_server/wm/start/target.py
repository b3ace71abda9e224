"""Gates on the intent: what it resolves to, what it carries, and who gets the result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from binderlite import IllegalArgumentException, SecurityException, has_file_descriptors
from processes.framework.intent import Intent
from processes.framework.starts import (
    START_CLASS_NOT_FOUND,
    START_FORWARD_AND_REQUEST_CONFLICT,
    START_INTENT_NOT_RESOLVED,
)
from processes.system_server.wm.activity_record import ResultTarget
from processes.system_server.wm.start.request import Refusal, Start
from processes.system_server.wm.uri_grants import grants_needed

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_METHOD = "ActivityStarter.executeRequest"


def has_no_file_descriptors(wm: WindowManager, start: Start) -> None:
    if start.intent.extras and has_file_descriptors(start.intent.extras):
        raise Refusal(
            IllegalArgumentException("File descriptors passed in Intent"),
            "An extra holds a file descriptor, which system_server will not keep; "
            "pass a content:// URI",
            "ActivityStarter.execute",
        )


def resolve(wm: WindowManager, start: Start) -> None:
    began = wm.core.port.now_ns()
    resolution = wm.packages.resolve_activity(start.intent, start.uid, start.user_id)
    wm.core.recorder.span("resolveIntent", began)
    for sentence in resolution.why:
        wm.core.reasons.add_cited(sentence)
    start.found = resolution.info
    start.intent = resolution.intent or start.intent  # an instant app's installer has its own
    if start.found is not None:
        start.intent.component = start.found.component


def may_grant_uris(wm: WindowManager, start: Start) -> None:
    if start.found is None:
        return
    try:
        start.grants = grants_needed(wm, start.intent, start.uid, start.found.application.uid)
    except SecurityException as error:
        why = f"The intent asks for a URI grant that cannot be given: {error}"
        raise Refusal(error, why, "UriGrantsManagerService.checkGrantUriPermission") from None


def bind_result(wm: WindowManager, start: Start) -> None:
    source, request = start.source, start.request
    if source is None:
        return
    if start.intent.flags & Intent.FLAG_ACTIVITY_FORWARD_RESULT:
        if request.request_code >= 0:
            raise Refusal(
                START_FORWARD_AND_REQUEST_CONFLICT,
                f"FORWARD_RESULT hands on {source.name}'s own duty to answer, so it cannot go "
                "with a request code; drop one of the two",
                _METHOD,
            )
        start.result_to, source.result_to = source.result_to, None
        if source.launched_from_uid == start.uid:
            start.package = source.launched_from_package
        if start.result_to is not None:
            wm.why(
                f"FORWARD_RESULT: the new activity, and no longer {source.name}, answers "
                f"{start.result_to.activity.name}'s request {start.result_to.request_code}",
                _METHOD,
            )
    elif request.request_code >= 0 and source.finishing:
        wm.why(f"{source.name} is finishing, so its request will get no result", _METHOD)
    elif request.request_code >= 0:
        start.result_to = ResultTarget(source, request.result_who, request.request_code)


def is_resolved(wm: WindowManager, start: Start) -> None:
    if start.found is None:  # `resolve` has said why
        named = start.intent.component is not None
        raise Refusal(START_CLASS_NOT_FOUND if named else START_INTENT_NOT_RESOLVED)
