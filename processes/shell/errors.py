"""The ways in which a command ends early. Each message is for the user."""


class UsageError(Exception):
    """Wrong usage or unreadable input: status 2."""


class CommandError(Exception):
    """The device refused: status 1."""


class Unreachable(CommandError):
    """There is no system_server to ask."""


def excerpt(text: str, limit: int = 120) -> str:
    """The user's text, fit to be quoted on one line of a message."""
    shown = text if len(text) <= limit else text[:limit] + "..."
    return shown if shown.isprintable() else repr(shown)[1:-1]
