"""Try every sequence of moves, a level at a time, until the work allowed is done.

A device cannot be copied, so the search walks: it tries a move wherever it stands, goes by known
moves to a near state that has some left, and boots afresh only when there is none. Most moves
thus cost one command rather than a whole replay.

Work is counted in commands, never in time, so every run gives the same answer. A state's key
leaves a little out, so a sighting is a claim until its path has been played from a fresh boot.
Nothing is explored past a harm: what follows one is not another finding.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from processes.framework.package_info import ParsedPackage
from processes.host.explore.cast import Cast
from processes.host.explore.hazards import Harm, Judge, Turn, everyday_harm, intrusion
from processes.host.explore.moves import Move, Verb, everyday_moves, intruder_moves
from processes.host.explore.world import Picture, World
from processes.shell.step import Step


class Stage(NamedTuple):
    """One Android version, and what is tried and looked for on it."""

    api: int
    moves: Callable[[Cast, Picture], Iterator[Move]]
    judge: Judge

    def packages(self, cast: Cast) -> list[ParsedPackage]:
        return [cast.on_stage(), cast.other, *[cast.intruder] * (self.judge is intrusion)]


EVERYDAY = Stage(34, everyday_moves, everyday_harm)
INTRUSION = Stage(29, intruder_moves, intrusion)


class Sighting(NamedTuple):
    stage: Stage
    path: tuple[Move, ...]
    harm: Harm


class Reach(NamedTuple):
    """How far a search got."""

    api: int
    depth: int  # every sequence of this many moves was tried
    states: int
    commands: int
    complete: bool  # no move was left untried


@dataclass(slots=True, eq=False)
class _State:
    path: tuple[Move, ...]  # the shortest known
    untried: list[Move]
    exits: dict[Move, _State] = field(default_factory=dict)


def take_turn(cast: Cast, world: World, move: Move) -> tuple[Turn, list[Step]]:
    before = world.picture
    steps = world.play(move.commands, by_app=move.verb is Verb.START)
    return Turn(cast, before, move, world.picture, any(step.status for step in steps)), steps


class Search:
    """`on_progress` is told how far it has got, now and then."""

    def __init__(
        self, cast: Cast, stage: Stage, on_progress: Callable[[Reach], None] = lambda _: None
    ) -> None:
        self._cast, self._stage, self._on_progress = cast, stage, on_progress
        self._packages = stage.packages(cast)
        self._world = World(stage.api, self._packages)
        self._states: dict[Hashable, _State] = {}
        self._harms: list[tuple[_State, Move, Harm]] = []
        self._here: _State | None = self._arrive(())
        self._depth = 0
        self._longest = 0
        self._work = 0

    def run(self, max_depth: int, max_work: int) -> Reach:
        while self._depth < max_depth and not self._reach().complete:
            if not self._finish_level(max_work):
                break
            self._depth += 1
        return self._reach()

    def sightings(self) -> list[Sighting]:
        return [Sighting(self._stage, (*at.path, move), harm) for at, move, harm in self._harms]

    def _reach(self) -> Reach:
        complete = not any(state.untried for state in self._states.values())
        depth = self._longest if complete else self._depth
        return Reach(self._stage.api, depth, len(self._states), self._work, complete)

    def _finish_level(self, max_work: int) -> bool:
        while True:
            here = self._here
            move = self._next_move(here) if here else None
            goal = None if move else next(filter(self._next_move, self._states.values()), None)
            if not (move or goal):
                return True
            if self._work >= max_work:
                return False
            if here and move:
                self._try(here, move)
            elif goal and not (here and self._walk_on(here)):
                self._replay(goal)

    def _next_move(self, state: _State) -> Move | None:
        beyond = len(state.path) - self._depth
        if beyond > 1:
            return None
        return next((move for move in state.untried if beyond < 1 or move.is_probe), None)

    def _try(self, here: _State, move: Move) -> None:
        here.untried.remove(move)
        self._longest = max(self._longest, len(here.path) + 1)
        turn = self._play(move)
        harms = list(self._stage.judge(turn))
        self._harms += [(here, move, harm) for harm in harms]
        answers_another_app = move.verb is Verb.ENTER and move.for_result
        if not (harms or turn.refused or answers_another_app):
            self._here = here.exits[move] = self._arrive((*here.path, move))

    def _arrive(self, path: tuple[Move, ...]) -> _State:
        picture = self._world.picture
        state = self._states.get(picture.key)
        if state is None:
            moves = list(self._stage.moves(self._cast, picture))
            state = self._states[picture.key] = _State(path, moves)
        elif len(path) < len(state.path):
            state.path = path
        return state

    def _walk_on(self, here: _State) -> bool:
        """Take a known move towards a state, at most two away, that has work."""
        for far in (False, True):
            for move, state in here.exits.items():
                if any(map(self._next_move, state.exits.values() if far else [state])):
                    self._play(move)
                    if self._here is not state:
                        del here.exits[move]
                    return True
        return False

    def _replay(self, goal: _State) -> None:
        self._on_progress(self._reach())
        self._world = World(self._stage.api, self._packages)
        self._work += 1
        self._here = self._states[self._world.picture.key]
        for move in goal.path:
            self._play(move)
        if self._here is not goal:  # it was reached through something that keys leave out
            goal.untried.clear()

    def _play(self, move: Move) -> Turn:
        turn, _ = take_turn(self._cast, self._world, move)
        self._work += len(move.commands)
        self._here = self._states.get(turn.after.key)
        return turn
