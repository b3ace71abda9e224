"""Android's uids, and how a user is folded into one."""

ROOT_UID = 0
SYSTEM_UID = 1000
SHELL_UID = 2000
FIRST_APPLICATION_UID = 10000
FIRST_ISOLATED_UID = 99000
PER_USER_RANGE = 100000
USER_ALL = -1
USER_CURRENT = -2


def user_id_of(uid: int) -> int:
    return uid // PER_USER_RANGE


def app_id_of(uid: int) -> int:
    return uid % PER_USER_RANGE


def is_isolated(uid: int) -> bool:
    return app_id_of(uid) >= FIRST_ISOLATED_UID


def format_uid(uid: int) -> str:
    """10123 as `u0a123`, as UserHandle.formatUid has it."""
    user, app_id = divmod(uid, PER_USER_RANGE)
    if uid < FIRST_APPLICATION_UID:
        return str(uid)
    if app_id >= FIRST_ISOLATED_UID:
        return f"u{user}i{app_id - FIRST_ISOLATED_UID}"
    if app_id >= FIRST_APPLICATION_UID:
        return f"u{user}a{app_id - FIRST_APPLICATION_UID}"
    return f"u{user}s{app_id}"
