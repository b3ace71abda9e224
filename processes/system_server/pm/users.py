"""Users and their managed profiles. User 0 is always the one in front."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from binderlite import IllegalArgumentException, IllegalStateException
from processes.framework.package_manager import UserInfo
from processes.system_server import storage

MAX_USERS = 32
MAX_USER_ID = 21473  # the last whose uids fit in 31 bits
MAX_NAME_LENGTH = 100


@dataclass(slots=True)
class _StoredUsers:
    # Ids are never given twice, so what a package's file says of a removed user is harmless.
    next_id: int = 10
    users: list[UserInfo] = field(default_factory=list)


class UserManager:
    def __init__(self, home: Path | None) -> None:
        self._path = home and home / "users.json"
        stored = (self._path and storage.load(self._path, _StoredUsers)) or _StoredUsers()
        self._next_id = stored.next_id
        self._users = {user.id: user for user in (UserInfo(0, "Owner"), *stored.users)}

    def __iter__(self) -> Iterator[UserInfo]:
        return iter(self._users.values())

    def exists(self, user_id: int) -> bool:
        return user_id in self._users

    def is_quiet(self, user_id: int) -> bool:
        return user_id in self._users and self._users[user_id].quiet

    def is_current_profile(self, user_id: int) -> bool:
        return user_id == 0 or (user_id in self._users and self._users[user_id].parent == 0)

    def require(self, user_id: int) -> UserInfo:
        if user_id not in self._users:
            raise IllegalArgumentException(f"User {user_id} does not exist")
        return self._users[user_id]

    def create(self, name: str, profile_of: int | None) -> int:
        if len(name) > MAX_NAME_LENGTH or not name.isprintable():
            raise IllegalArgumentException(
                f"A user's name is one line of at most {MAX_NAME_LENGTH} characters"
            )
        if len(self._users) >= MAX_USERS or self._next_id > MAX_USER_ID:
            raise IllegalStateException(
                f"Cannot add user. Maximum user limit ({MAX_USERS}) is reached."
            )
        if profile_of is not None and self.require(profile_of).id != 0:
            raise IllegalStateException(
                f"Cannot add a profile for user {profile_of}: only user 0 can have profiles"
            )
        user = UserInfo(self._next_id, name, profile_of)
        self._commit({**self._users, user.id: user}, user.id + 1)
        return user.id

    def remove(self, user_id: int) -> None:
        if self.require(user_id).id == 0:
            raise IllegalStateException("System user cannot be removed")
        self._commit({user.id: user for user in self if user.id != user_id}, self._next_id)

    def set_quiet(self, user_id: int, quiet: bool) -> None:
        user = self.require(user_id)
        if user.parent is None:
            raise IllegalArgumentException(f"User {user_id} is not a profile")
        self._commit({**self._users, user_id: replace(user, quiet=quiet)}, self._next_id)

    def _commit(self, users: dict[int, UserInfo], next_id: int) -> None:
        if self._path:
            added = [user for user in users.values() if user.id != 0]
            storage.save(self._path, _StoredUsers(next_id, added))
        self._users, self._next_id = users, next_id
