"""What is done to an intent before it leaves its process."""

from __future__ import annotations

from processes.app import sdk
from processes.app.exceptions import FileUriExposedException
from processes.framework.intent import Intent
from processes.framework.package_info import ApplicationInfo

_CAPTURE_ACTIONS = (
    "android.media.action.IMAGE_CAPTURE",
    "android.media.action.IMAGE_CAPTURE_SECURE",
    "android.media.action.VIDEO_CAPTURE",
)
_EXTRA_OUTPUT = "output"


def copy_of(intent: Intent) -> Intent:
    """A copy for the framework to change, so that the app's own object stays as it was."""
    if not isinstance(intent, Intent):
        raise TypeError(f"expected an Intent, not {type(intent).__name__}")
    return intent.copy()


def migrate_extra_stream_to_clip_data(intent: Intent) -> None:
    """Put shared URIs where system_server looks for URIs to grant: it never reads extras."""
    if intent.clip_data:
        return
    grants = Intent.FLAG_GRANT_READ_URI_PERMISSION
    if intent.action == Intent.ACTION_CHOOSER:
        target = intent.extras.get(Intent.EXTRA_INTENT)
        if isinstance(target, Intent):
            intent.extras[Intent.EXTRA_INTENT] = target = target.copy()
            migrate_extra_stream_to_clip_data(target)
        return
    if intent.action == Intent.ACTION_SEND:
        streams = [intent.extras.get(Intent.EXTRA_STREAM)]
    elif intent.action == Intent.ACTION_SEND_MULTIPLE:
        several = intent.extras.get(Intent.EXTRA_STREAM)
        streams = list(several) if isinstance(several, list | tuple) else []
    elif intent.action in _CAPTURE_ACTIONS:
        streams = [intent.extras.get(_EXTRA_OUTPUT)]
        grants |= Intent.FLAG_GRANT_WRITE_URI_PERMISSION
    else:
        return
    intent.clip_data = [uri for uri in streams if isinstance(uri, str)]
    if intent.clip_data:
        intent.flags |= grants


def prepare_to_leave_process(intent: Intent, sender: ApplicationInfo) -> None:
    """Refuse a `file://` URI that another app might get."""
    receiver = intent.component.package if intent.component else intent.package
    if receiver != sender.package and sender.target_sdk >= sdk.FILE_URI_IS_FATAL:
        _refuse_file_uris(intent)


def _refuse_file_uris(intent: Intent) -> None:
    for uri in intent.clip_data:
        _refuse_file_uri(uri, "ClipData.Item.getUri()")
    for inner in (intent.selector, intent.extras.get(Intent.EXTRA_INTENT)):
        if isinstance(inner, Intent):
            _refuse_file_uris(inner)
    if intent.action is not None and intent.data is not None:
        _refuse_file_uri(intent.data, "Intent.getData()")


def _refuse_file_uri(uri: str, through: str) -> None:
    # Every app can read /system, so nothing is exposed there.
    if uri.startswith("file:") and not uri.startswith(("file:///system/", "file:/system/")):
        raise FileUriExposedException(
            f"{uri} exposed beyond app through {through}",
            why="From targetSdkVersion 24 a file:// URI may not leave its app; send a content:// "
            "URI with FLAG_GRANT_READ_URI_PERMISSION (Intent.prepareToLeaveProcess).",
        )
