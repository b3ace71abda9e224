from itertools import pairwise, product

import pytest

from processes.app.lifecycle_path import State, lifecycle_path

LEGAL_STEPS = {
    State.PRE_ON_CREATE: {State.ON_CREATE},
    State.ON_CREATE: {State.ON_START},
    State.ON_START: {State.ON_RESUME, State.ON_STOP},
    State.ON_RESUME: {State.ON_PAUSE},
    State.ON_PAUSE: {State.ON_RESUME, State.ON_STOP},
    State.ON_STOP: {State.ON_RESTART, State.ON_DESTROY},
    State.ON_RESTART: {State.ON_START},
    State.ON_DESTROY: {State.ON_CREATE},
}
RESTING = [state for state in State if state is not State.ON_RESTART]


@pytest.mark.parametrize("is_direct", [True, False])
def test_every_pair_of_states_is_joined_by_legal_steps(is_direct):
    for start, finish in product(RESTING, RESTING[1:]):
        walk = (start, *lifecycle_path(start, finish, start_to_stop_is_direct=is_direct))
        assert walk[-1] is finish
        assert all(after in LEGAL_STEPS[before] for before, after in pairwise(walk)), walk
        assert len(set(walk)) == len(walk)


@pytest.mark.parametrize(
    ("start", "finish", "expected"),
    [
        ("START", "STOP", "STOP"),
        ("PAUSE", "RESUME", "RESUME"),
        ("PAUSE", "START", "STOP RESTART START"),
        ("STOP", "PAUSE", "RESTART START RESUME PAUSE"),
        ("START", "DESTROY", "RESUME PAUSE STOP DESTROY"),
        ("STOP", "CREATE", "DESTROY CREATE"),
    ],
)
def test_paths_as_on_a_phone(start, finish, expected):
    path = lifecycle_path(State[f"ON_{start}"], State[f"ON_{finish}"])
    assert [state.name.removeprefix("ON_") for state in path] == expected.split()


def test_android_10_stops_a_started_activity_through_resume():
    path = lifecycle_path(State.ON_START, State.ON_STOP, start_to_stop_is_direct=False)
    assert path == (State.ON_RESUME, State.ON_PAUSE, State.ON_STOP)


@pytest.mark.parametrize("finish", [State.ON_RESTART, State.PRE_ON_CREATE])
def test_some_states_are_no_destination(finish):
    with pytest.raises(ValueError, match=finish.name):
        lifecycle_path(State.ON_STOP, finish)
