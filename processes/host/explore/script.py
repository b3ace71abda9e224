"""A sighting as a scenario. Its expectations describe the hazard, so it passes while that lasts."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from processes.framework.package_info import ParsedPackage
from processes.host.explore.cast import Cast, name_of
from processes.host.explore.hazards import Harm, Kind
from processes.host.explore.moves import Command, Move, Verb
from processes.host.explore.search import EVERYDAY, Sighting
from processes.host.explore.world import World
from processes.host.scenario.expectations import CORE_CALLBACKS, app_tasks, format_tasks, is_named
from processes.shell.step import Step, simple_name
from processes.shell.terminal import printable

SIGNATURE = "Written by binderlite explore"
_ANSWER = (("act", "finish", "--result", "RESULT_OK"),)
_EXCEPTIONS = ("ActivityNotFoundException", "SecurityException")


class Beat(NamedTuple):
    text: str
    commands: list[str]
    stacks: str  # afterwards


class Script(NamedTuple):
    """`lines` begin at home, with the packages installed."""

    api: int
    packages: list[ParsedPackage]
    lines: list[str]
    beats: list[Beat]
    why: list[str]


def manifest_file(package: ParsedPackage) -> str:
    return f"{package.application.package}.xml"


def scenario_text(parts: Sequence[tuple[list[str], Script]]) -> str:
    """Scripts for one device, each under its comments, and with the stage cleared between."""
    api = parts[0][1].api
    files = dict.fromkeys(manifest_file(each) for _, script in parts for each in script.packages)
    lines = [f"# {SIGNATURE}. It passes for as long as the hazard is there."]
    lines += [f"boot --api {api}"] * (api != EVERYDAY.api)
    lines += [f"install {file}" for file in files]
    running: list[ParsedPackage] = []
    for comments, script in parts:
        lines += ["", *("# " + " ".join(printable(each).split()) for each in comments)]
        lines += [f"am force-stop {each.application.package}" for each in running]
        lines += script.lines
        running = script.packages
    return "\n".join([*lines, ""])


def script_of(cast: Cast, sighting: Sighting) -> Script:
    stage, path, harm = sighting
    verbs = {move.verb for move in path}
    packages = [cast.app]
    packages += [cast.other] * (Verb.ENTER in verbs) + [cast.intruder] * (Verb.INTRUDE in verbs)
    script = Script(stage.api, packages, [], [], [])
    world = World(stage.api, packages)
    for place, move in enumerate(path, 1):
        _play(script, world, move, harm, telling=place == len(path))
    front = world.picture.front
    if harm.kind is Kind.RESULT_LOST and front:
        answer = Move(Verb.BACK, f"{name_of(front.info)} finishes with RESULT_OK", _ANSWER)
        _play(script, world, answer, harm, telling=True)
    return script


def _play(script: Script, world: World, move: Move, harm: Harm, *, telling: bool) -> None:
    """A telling move is one that shows the harm. Of the others' reasons, the cause is kept."""
    step = world.play(move.commands)[-1]
    commands = [shlex.join(words) for words in move.commands]
    script.beats.append(Beat(move.text, commands, _stacks(step)))
    script.lines.extend(commands)
    expected: list[Command] = [("tasks", *format_tasks(step.tasks).split())]
    expected += _evidence(step, harm) if telling else []
    for words in expected:
        script.lines.append(" ".join(["expect", *map(_quote, words)]))
    cause = harm.attribute, name_of(harm.blamed)
    script.why.extend(each for each in step.why if telling or all(word in each for word in cause))


def _evidence(step: Step, harm: Harm) -> list[Command]:
    if step.status:
        return [("error", *[name for name in _EXCEPTIONS if name in step.output][:1])]
    name = name_of(harm.watched)
    calls = [call["callback"] for call in step.calls if is_named(name, call["activity"])]
    front = step.tasks[0]["activities"][-1]
    return [
        ("resumed", simple_name(front["component"])),
        ("calls", name, *(each for each in calls if each in CORE_CALLBACKS)),
    ]


def _stacks(step: Step) -> str:
    tasks = [
        f"[{' '.join(simple_name(each['component']) for each in task['activities'])}]"
        for task in app_tasks(step.tasks)
    ]
    return " ".join(["home"] * step.tasks[0]["home"] + tasks)


def _quote(word: str) -> str:
    """A scenario expands nothing, so brackets need no quotes."""
    bare = word.strip("[]")
    return word if shlex.quote(bare) == bare else shlex.quote(word)
