"""From a search's many sightings to one proven witness for each cause."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from processes.framework.intent import ComponentName
from processes.framework.package_info import ActivityInfo
from processes.host.explore.cast import Cast, is_passing
from processes.host.explore.hazards import Harm, Kind
from processes.host.explore.moves import Doubt, Move
from processes.host.explore.search import (
    EVERYDAY,
    INTRUSION,
    Reach,
    Search,
    Sighting,
    take_turn,
)
from processes.host.explore.world import World

_LEAST_DEPTH = 2
_INTRUSION_DEPTH = 3  # the intruder, a way in, a start
_INTRUSION_WORK = 150
_TRIES = 3  # sightings of one cause that are played before it is given up


class Cause(NamedTuple):
    kind: Kind
    attribute: str
    of_main: bool


class Witness(NamedTuple):
    sighting: Sighting
    blamed: list[ActivityInfo]  # every activity with the same fault, the sighting's first

    @property
    def doubt(self) -> Doubt:
        return _doubt(self.sighting.path)


class Survey(NamedTuple):
    witnesses: dict[Cause, Witness]  # surest first
    reaches: list[Reach]  # Android 14's, then 10's


def survey(
    cast: Cast,
    depth: int,
    work: Callable[[int], int],
    on_progress: Callable[[Reach], None] = lambda _: None,
    is_enough: Callable[[Cause], bool] = lambda _: False,
) -> Survey:
    """`work` is what may be spent in all by the end of a level.

    It goes no deeper than the level at which it sees a cause that `is_enough`.
    """
    everyday = Search(cast, EVERYDAY, on_progress)
    for level in range(_LEAST_DEPTH, depth + 1):
        reach = everyday.run(level, work(level))
        causes = (_cause_of(cast, each.harm) for each in everyday.sightings())
        if reach.depth < level or any(map(is_enough, causes)):
            break
    intrusion = Search(cast, INTRUSION, on_progress)
    reaches = [reach, intrusion.run(_INTRUSION_DEPTH, _INTRUSION_WORK)]
    by_cause: dict[Cause, list[Sighting]] = {}
    for sighting in (*everyday.sightings(), *intrusion.sightings()):
        by_cause.setdefault(_cause_of(cast, sighting.harm), []).append(sighting)
    witnesses = {}
    for cause, sightings in by_cause.items():
        sightings.sort(key=lambda each: (_doubt(each.path), len(each.path), _guesses(each.path)))
        if best := next((each for each in sightings[:_TRIES] if recurs(cast, each)), None):
            witnesses[cause] = Witness(best, _all_blamed([best, *sightings]))
    order = sorted(witnesses, key=lambda c: (witnesses[c].doubt, list(Kind).index(c.kind)))
    return Survey({cause: witnesses[cause] for cause in order}, reaches)


def recurs(cast: Cast, sighting: Sighting) -> bool:
    """Whether its path, played from a fresh boot, ends in the same kind of harm."""
    stage = sighting.stage
    world = World(stage.api, [cast.app, *stage.packages(cast)[1:]])
    *earlier, last = [take_turn(cast, world, move)[0] for move in sighting.path]
    harmed = any(harm.kind is sighting.harm.kind for harm in stage.judge(last))
    return harmed and not any(turn.refused for turn in earlier)


def _doubt(path: tuple[Move, ...]) -> Doubt:
    return max(move.doubt for move in path)


def _guesses(path: tuple[Move, ...]) -> int:
    """Between paths of one length, the one with the more ordinary screens is the better witness."""
    started = [move.role.info for move in path if move.role]
    unusual = sum(
        info.launch_mode != "standard" or info.finish_on_task_launch or is_passing(info)
        for info in started
    )
    return unusual + sum(move.doubt for move in path)


def _cause_of(cast: Cast, harm: Harm) -> Cause:
    of_main = cast.is_main(harm.blamed) and harm.kind is not Kind.TASK_HIJACK
    return Cause(harm.kind, harm.attribute, of_main)


def _all_blamed(sightings: list[Sighting]) -> list[ActivityInfo]:
    blamed: dict[ComponentName, ActivityInfo] = {}
    for _, path, harm in sightings:
        roles = [move.role for move in reversed(path) if move.role]
        role = next((each for each in roles if each.info.component == harm.blamed.component), None)
        for info in role.alike if role else [harm.blamed]:
            own_fault = harm.kind is Kind.UNREACHABLE  # else an alias has its target's
            blamed.setdefault(info.component if own_fault else info.real_component, info)
    return list(blamed.values())
