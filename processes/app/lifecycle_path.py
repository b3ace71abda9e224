"""The way from one lifecycle state to another (Android's TransactionExecutorHelper).

system_server names only the state to end in. Everything here is pure.
"""

from __future__ import annotations

from enum import IntEnum
from functools import cache


class State(IntEnum):
    """The client's states, with ActivityLifecycleItem's numbers."""

    PRE_ON_CREATE = 0
    ON_CREATE = 1
    ON_START = 2
    ON_RESUME = 3
    ON_PAUSE = 4
    ON_STOP = 5
    ON_DESTROY = 6
    ON_RESTART = 7  # passed through; nothing rests here


Path = tuple[State, ...]

_IN_ORDER: Path = tuple(State)


@cache
def lifecycle_path(start: State, finish: State, *, start_to_stop_is_direct: bool = True) -> Path:
    """The states after `start`, up to and including `finish`."""
    if State.ON_RESTART in (start, finish):
        raise ValueError("a path cannot begin or end in ON_RESTART")
    if finish is State.PRE_ON_CREATE and start is not finish:
        raise ValueError("no path leads back to PRE_ON_CREATE")
    if (start, finish) == (State.ON_PAUSE, State.ON_RESUME):
        return (finish,)
    if (start, finish) == (State.ON_START, State.ON_STOP) and start_to_stop_is_direct:
        return (finish,)
    if start <= finish:
        return _forward(start, finish)
    if start is State.ON_DESTROY or finish is State.ON_CREATE:
        return _forward(start, State.ON_DESTROY) + _forward(State.PRE_ON_CREATE, finish)
    return (*_forward(start, State.ON_STOP), State.ON_RESTART, *_forward(State.ON_CREATE, finish))


def closest_state_before_resume(state: State) -> State:
    """Where a result or a new intent is delivered if onResume is to follow it at once."""
    return State.ON_PAUSE if state in (State.ON_RESUME, State.ON_PAUSE) else State.ON_START


def _forward(after: State, finish: State) -> Path:
    return _IN_ORDER[after + 1 : finish + 1]
