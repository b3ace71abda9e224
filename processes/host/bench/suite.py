"""Which samples are taken, and in what order.

A round takes one sample of each row, so both sides of a ratio meet the same moods of the machine.
Each probe is warmed up first. A probe that takes a few milliseconds runs twice and the second
counts, floors included, so that none is charged for the caches that another has emptied. By
default the slowest probes sit out most rounds, which leaves time for more of the quick ones.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from processes.framework.forking import python_command
from processes.host.bench import commands
from processes.host.bench.launches import App, Crowd, plain_app
from processes.host.bench.progress import Progress
from processes.host.bench.results import Results, Sample, describe_machine
from processes.host.bench.rig import NotMeasured, Rig, Worker

DEFAULT_ROUNDS = 45
PEERS = {"pyro5": "Pyro5", "grpcio": "grpc", "zerorpc": "zerorpc"}  # to the module's name

_DEFAULT_SECONDS = 28  # no round begins later, unless their number was asked for
_LONG, _SLOW = 3, 9  # by default such a probe joins one round in so many
_WARM_UPS, _WARM_UP_SECONDS = 10, 0.3  # CPython 3.11 adapts a function on its eighth call
_FLOORS = Path(__file__).with_name("workers") / "floors.py"
_ECHO = "processes.host.bench.workers.echo"


class Probe(NamedTuple):
    name: str
    take: Callable[[], Sequence[Sample]]
    twice: bool = False
    every: int = 1
    optional: bool = False  # if its first try fails, it is left out with a note


def measure(install: Sequence[str] | None, runs: int | None, progress: Progress) -> Results:
    """`install` holds the arguments that install the user's app, if that is to be measured."""
    began = monotonic()
    with Rig() as rig:
        results = Results(context=describe_machine(rig.device_core))
        probes = []
        for probe in _probes(rig, install, results):
            progress.show(0, f"preparing {probe.name}")
            if _try_out(probe, results):
                probes.append(probe)
        rounds = runs or DEFAULT_ROUNDS
        for number in range(rounds):
            if number and not runs and monotonic() - began > _DEFAULT_SECONDS:
                results.notes.append(f"Stopped for time after {number} of {rounds} rounds.")
                break
            due = [each for each in probes if runs or not number % each.every]
            for at, probe in enumerate(due):
                progress.show((number + at / len(due)) / rounds, f"round {number + 1} of {rounds}")
                if probe.twice:
                    probe.take()
                for sample in probe.take():
                    results.add(sample)
    return results


def _try_out(probe: Probe, results: Results) -> bool:
    until = monotonic() + _WARM_UP_SECONDS
    try:
        for _ in range(0 if probe.every == _SLOW else _WARM_UPS if probe.twice else 1):
            probe.take()
            if monotonic() > until:
                break
    except NotMeasured as error:
        if not probe.optional:
            raise
        results.notes.append(f"No {probe.name} row: {error}.")
        return False
    return True


def _probes(rig: Rig, install: Sequence[str] | None, results: Results) -> Iterator[Probe]:
    """Each is set up only when it is asked for, so a bad app is refused at once."""
    words = install or [plain_app(rig.folder)]
    app = App(rig.device(), words)
    results.app = app.package if install else None
    yield Probe("cold", partial(_cold, app), twice=True)
    floors = rig.worker("floors", [sys.executable, str(_FLOORS), str(rig.folder)], rig.device_core)
    yield Probe("floor-fork", partial(_ask, floors, "floor-fork", "fork", 1e6), twice=True)
    yield from _live_starts(rig, words, optional=bool(install))
    pooled = App(rig.device(usap_pool_enabled="1"), words)
    yield Probe("cold-pooled", lambda: [pooled.cold_pooled().sample("cold-pooled")], twice=True)
    fresh = App(rig.device(zygote_enabled="0"), words)
    yield Probe("cold-no-zygote", partial(_cold_without_zygote, fresh), every=_LONG)
    yield Probe("floor-spawn", partial(_ask, floors, "floor-spawn", "spawn", 1e6), every=_LONG)
    if not install:
        yield from _framework_probes(rig)


def _live_starts(rig: Rig, words: Sequence[str], *, optional: bool) -> Iterator[Probe]:
    """An app's manifest can rule either out: noHistory leaves nothing to start hot."""
    app = App(rig.device(), words)
    app.cold()
    yield Probe("warm", lambda: [app.warm().sample("warm")], twice=True, optional=optional)
    yield Probe("hot", partial(_hot, app), twice=True, optional=optional)


def _framework_probes(rig: Rig) -> Iterator[Probe]:
    for size in (4, 40):
        name = f"hot-{size}-apps"
        yield Probe(name, partial(_hot_in_crowd, Crowd(rig, size), name), twice=True)
    peers = [name for name, module in PEERS.items() if find_spec(module)]
    for library in ("binder", "pyzmq", *peers):
        name = f"ipc-{library}"
        command = python_command(_ECHO, "main", library, str(rig.folder / library))
        worker = rig.worker(name, command, rig.core)
        take, is_peer = partial(_ask, worker, name, "", 1e3), library in peers
        yield Probe(name, take, every=_LONG if is_peer else 1, optional=is_peer)
    yield Probe("boot", lambda: [Sample("boot", commands.time_boot(rig.folder))], every=_LONG)
    yield Probe(
        "further-scenario",
        lambda: [Sample("further-scenario", commands.time_further_scenario(rig.folder))],
        every=_SLOW,
    )


def _ask(worker: Worker, row: str, question: str, nanoseconds_each: float) -> list[Sample]:
    return [Sample(row, worker.ask(question) / nanoseconds_each)]


def _cold(app: App) -> list[Sample]:
    launch = app.cold()
    outside = Sample("tap-cold", launch.settled_ms)
    return [launch.sample("cold"), outside, launch.memory("app-memory")]


def _cold_without_zygote(app: App) -> list[Sample]:
    launch = app.cold()
    return [launch.sample("cold-no-zygote"), launch.memory("app-memory-no-zygote")]


def _hot(app: App) -> list[Sample]:
    launch = app.hot()
    return [launch.sample("hot"), Sample("tap-hot", launch.settled_ms)]


def _hot_in_crowd(crowd: Crowd, row: str) -> list[Sample]:
    return [crowd.hot().sample(row)]
