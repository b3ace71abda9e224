"""All that a seed decides. Only the timing of a run is left to the machine."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from processes.host.soak.dice import PACKAGES, random_command, random_manifest
from processes.shell.kill import RUNTIME

KILL, STOP, HANG = "kill", "stop", "hang"
NEWBORN, APP = "the newest app", "an app"
LAUNCHER = "com.android.launcher3"

_VICTIMS = {NEWBORN: 40, APP: 40, LAUNCHER: 14, **dict.fromkeys(RUNTIME, 2)}
_STOP_VICTIMS = {**_VICTIMS, **dict.fromkeys(RUNTIME, 6)}
_BIRTH = "am_proc_start", "am_proc_bound"
# Events that a signal may follow, as patterns: Android 10 has am_ where 14 has wm_.
_CUES = (
    *_BIRTH,
    *("?m_create_activity", "?m_pause_activity", "?m_restart_activity", "?m_resume_activity"),
    *("?m_on_create_called", "?m_on_resume_called", "?m_stop_activity", "?m_finish_activity"),
    *("*", "*"),
)
_MOST_AT_ONCE = 4  # commands of one client in a round


class Size(NamedTuple):
    steps: int
    kills: int
    stops: int  # SIGSTOP, and SIGCONT a moment later
    hangs: int  # SIGSTOP, and no SIGCONT until every client has had its answers
    clients: int


class Fault(NamedTuple):
    kind: str
    victim: str  # a process's name, NEWBORN or APP
    pick: int  # which app
    cue: str
    delay: float  # seconds after the cue
    length: float  # of a STOP


class Round(NamedTuple):
    commands: list[list[str]]  # for each client
    faults: list[Fault]


class Plan(NamedTuple):
    api: int
    manifests: dict[str, str]
    multi_window: bool
    set_up: list[str]
    rounds: list[Round]
    kill_init: bool  # at the end, in place of a shutdown


def make_plan(seed: int, size: Size) -> Plan:
    random = Random(seed)
    multi_window = random.random() < 0.25
    return Plan(
        api=random.choice((34, 34, 34, 29)),
        manifests={package: random_manifest(random, package) for package in PACKAGES},
        multi_window=multi_window,
        set_up=[f"settings put global usap_pool_enabled {random.choice('001')}"],
        rounds=_rounds(random, size, multi_window),
        kill_init=random.random() < 0.5,
    )


def _rounds(random: Random, size: Size, multi_window: bool) -> list[Round]:
    left = [
        " ".join(random_command(random, multi_window=multi_window).format(code=code).split())
        for code in range(size.steps)
    ]
    rounds = []
    while left:
        batches = []
        for _ in range(size.clients):
            count = random.randint(1, _MOST_AT_ONCE)
            batches.append(left[:count])
            del left[:count]
        rounds.append(Round(batches, []))
    for kind in [KILL] * size.kills + [STOP] * size.stops + [HANG] * size.hangs:
        random.choice(rounds).faults.append(_fault(random, kind))
    return rounds


def _fault(random: Random, kind: str) -> Fault:
    odds = _VICTIMS if kind == KILL else _STOP_VICTIMS
    (victim,) = random.choices(list(odds), list(odds.values()))
    cue = random.choice(_BIRTH if victim == NEWBORN else _CUES)
    delay = random.choice((0, random.uniform(0, 0.005)))
    length = 10 ** random.uniform(-3, -0.7)
    return Fault(kind, victim, random.randrange(1 << 16), cue, delay, length)
