"""URI permissions that an intent carries. They last as long as the activity that received them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from binderlite import SecurityException
from processes.framework import uri
from processes.framework.intent import Intent
from processes.framework.package_info import ApplicationInfo, ProviderInfo
from processes.framework.uids import ROOT_UID, SHELL_UID, SYSTEM_UID, user_id_of
from processes.system_server.wm.activity_record import UriGrant

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

READ, WRITE = Intent.FLAG_GRANT_READ_URI_PERMISSION, Intent.FLAG_GRANT_WRITE_URI_PERMISSION
_PREFIX = Intent.FLAG_GRANT_PREFIX_URI_PERMISSION
_METHOD = "UriGrantsManagerService.checkGrantUriPermission"


def grants_needed(
    wm: WindowManager, intent: Intent | None, calling_uid: int, target_uid: int
) -> list[UriGrant]:
    """What the target must be given. Nobody may give what they do not hold."""
    if intent is None or not intent.flags & (READ | WRITE):
        return []
    mode = intent.flags & (READ | WRITE | _PREFIX)
    grants = []
    for text in dict.fromkeys(filter(None, (intent.data, *intent.clip_data))):
        found = _provider_of(wm, text, calling_uid)
        if found is None:
            if text.startswith("content:"):
                wm.why(f"No installed <provider> owns {text}, so nothing is granted", _METHOD)
            continue
        if _holds_directly(wm, *found, target_uid, mode):
            continue
        if not found[0].grant_uri_permissions:
            raise SecurityException(
                f"Provider {found[1].package}/{found[0].authorities[0]} does not allow granting "
                f'of Uri permissions (uri {text}); it needs android:grantUriPermissions="true"'
            )
        trusted = calling_uid in (ROOT_UID, SYSTEM_UID, SHELL_UID)
        if not trusted and not check_uri_permission(wm, text, calling_uid, mode):
            raise SecurityException(f"UID {calling_uid} does not have permission to {text}")
        wm.why(f"The receiver may use {text} until its activity is gone", _METHOD)
        grants.append(UriGrant(text, mode))
    return grants


def check_uri_permission(wm: WindowManager, text: str, uid: int, mode: int) -> bool:
    found = _provider_of(wm, text, uid)
    if found is not None and _holds_directly(wm, *found, uid, mode):
        return True
    held = 0
    for record in wm.display.activities():
        for grant in record.uri_grants if record.uid == uid else ():
            under = grant.mode_flags & _PREFIX and text.startswith(grant.uri.rstrip("/") + "/")
            if text == grant.uri or under:
                held |= grant.mode_flags
    wanted = mode & (READ | WRITE)
    return bool(wanted) and held & wanted == wanted


def _provider_of(
    wm: WindowManager, text: str, uid: int
) -> tuple[ProviderInfo, ApplicationInfo] | None:
    parts = uri.parse(text)
    if parts.scheme != "content" or not parts.authority:
        return None
    return wm.packages.provider_for(parts.authority, user_id_of(uid))


def _holds_directly(
    wm: WindowManager, provider: ProviderInfo, owner: ApplicationInfo, uid: int, mode: int
) -> bool:
    if uid == owner.uid:
        return True
    guards = (READ, provider.read_permission), (WRITE, provider.write_permission)
    return provider.exported and all(
        wm.packages.check_permission(name, uid) for bit, name in guards if name and mode & bit
    )
