"""An app's findings, in the shape of `binderlite explore --json`. Nothing here leaves memory."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable
from typing import NamedTuple, TypedDict

from processes.framework.package_info import ActivityInfo, ParsedPackage
from processes.host.explore.cast import Cast, cast_of
from processes.host.explore.cures import Cure, Doctor
from processes.host.explore.hazards import Kind
from processes.host.explore.manifest import field_of, write_manifest
from processes.host.explore.script import SIGNATURE, Script, manifest_file, scenario_text, script_of
from processes.host.explore.search import Reach
from processes.host.explore.sightings import Cause, Witness, survey
from processes.host.explore.wording import ADVICE, EFFECTS, count

_MAX_DEPTH = 8


class Blame(TypedDict):
    activity: str
    attribute: str
    value: str | None
    is_default: bool
    where: str


class Action(TypedDict):
    move: str
    commands: list[str]
    stacks: str


class Headline(TypedDict):
    kind: str
    confidence: str
    title: str


class Remedy(TypedDict):
    change: str
    depth: int
    also_ends: list[str]
    brings: list[Headline]


class Symptom(Headline):
    effect: str
    assumes: list[str]
    steps: list[Action]
    why: list[str]


class Finding(Symptom):
    id: str
    api: int
    cause: list[Blame]
    also: list[Symptom]  # other kinds of harm from the same attribute
    cure: Remedy | None
    advice: str | None
    scenario: str  # the text of its file
    file: str | None


class Exploration(NamedTuple):
    findings: list[Finding]  # surest first
    ignored: list[str]
    manifests: dict[str, str]  # what the scenarios install, by file name
    reaches: list[Reach]
    notes: list[str]


def explore(
    app: ParsedPackage,
    ignore: Collection[str] = (),
    on_progress: Callable[[str], None] = lambda _: None,
) -> Exploration:
    """`ignore` holds kinds and ids."""

    def searching(reach: Reach) -> None:
        on_progress(
            f"API {reach.api}: {reach.depth + 1} moves deep, {count(reach.states, 'state')}"
        )

    cast = cast_of(app)
    found = survey(cast, _MAX_DEPTH, _work_allowed, searching)
    doctor = Doctor(cast, found, on_progress)
    ids = _ids(found.witnesses)
    groups, ignored = _merged(found.witnesses, ids, ignore)
    reported = {group[0]: ids[group[0]] for group in groups}
    result = Exploration([], ignored, {}, found.reaches, _notes(cast))
    for group in groups:
        witnesses = [found.witnesses[cause] for cause in group]
        scripts = [script_of(cast, each.sighting) for each in witnesses]
        cure = doctor.cure(group)
        remedy = _remedy(cure, reported) if cure else None
        result.findings.append(_finding(ids[group[0]], witnesses, scripts, remedy))
        for package in (each for script in scripts for each in script.packages):
            text = f"<!-- {SIGNATURE}. -->\n{write_manifest(package)}"
            result.manifests[manifest_file(package)] = text
    return result


def _work_allowed(level: int) -> int:
    """In commands, of about a millisecond each. Nearly all harm shows by the third level."""
    return 2000 if level <= 3 else 800


def _merged(
    witnesses: dict[Cause, Witness], ids: dict[Cause, str], ignore: Collection[str]
) -> tuple[list[list[Cause]], list[str]]:
    """Harms that are due to one attribute of one activity, and the ids of what is ignored."""
    groups: dict[Hashable, list[Cause]] = {}
    ignored = []
    for cause, witness in witnesses.items():
        if cause.kind.value in ignore:
            ignored.append(ids[cause])
        else:
            key = witness.sighting.stage.api, cause.attribute, witness.blamed[0].real_component
            groups.setdefault(key, []).append(cause)
    ignored += [ids[group[0]] for group in groups.values() if ids[group[0]] in ignore]
    return [group for group in groups.values() if ids[group[0]] not in ignore], ignored


def _ids(witnesses: dict[Cause, Witness]) -> dict[Cause, str]:
    """Fit to be file names."""
    ids: dict[Cause, str] = {}
    for cause, witness in witnesses.items():
        name = re.sub(r"[^A-Za-z0-9_]", "_", witness.blamed[0].real_component.simple_name)[:100]
        text = cause.kind.value if cause.kind is Kind.TASK_HIJACK else f"{cause.kind.value}-{name}"
        while text in ids.values():
            text += f"-{cause.attribute}"
        ids[cause] = text
    return ids


def _finding(
    name: str, witnesses: list[Witness], scripts: list[Script], cure: Remedy | None
) -> Finding:
    symptoms = list(map(_symptom, witnesses, scripts))
    comments = [[f"{e['title']}.", *(f"Assumed: {a}" for a in e["assumes"])] for e in symptoms]
    (stage, _, harm), blamed = witnesses[0]
    if harm.kind is Kind.TASK_HIJACK:
        blamed = blamed[:1]  # the cure names the rest
    return {
        "id": name,
        **symptoms[0],
        "api": stage.api,
        "cause": [_blame(info, harm.attribute) for info in blamed],
        "also": symptoms[1:],
        "cure": cure,
        "advice": ADVICE.get((harm.kind, harm.attribute)),
        "scenario": scenario_text(list(zip(comments, scripts, strict=True))),
        "file": None,
    }


def _headline(witness: Witness) -> Headline:
    harm = witness.sighting.harm
    return {"kind": harm.kind.value, "confidence": witness.doubt.name.lower(), "title": harm.title}


def _symptom(witness: Witness, script: Script) -> Symptom:
    _, path, harm = witness.sighting
    return {
        **_headline(witness),
        "effect": EFFECTS[harm.kind],
        "assumes": list(dict.fromkeys(move.assumes for move in path if move.assumes)),
        "steps": [
            {"move": text, "commands": commands, "stacks": stacks}
            for text, commands, stacks in script.beats
        ],
        "why": list(dict.fromkeys(script.why)),
    }


def _blame(info: ActivityInfo, attribute: str) -> Blame:
    value = None
    if attribute != "category":
        held = getattr(info, field_of(attribute))
        value = str(held).lower() if isinstance(held, bool) else held or ""
    of_alias = attribute in ("category", "exported", "permission")
    component = info.component if of_alias else info.real_component
    return {
        "activity": component.flatten_to_short_string(),
        "attribute": attribute,
        "value": value,
        "is_default": bool(info.attribute_lines) and attribute not in info.attribute_lines,
        "where": info.where(attribute),
    }


def _remedy(cure: Cure, ids: dict[Cause, str]) -> Remedy:
    return {
        "change": str(cure.change),
        "depth": cure.reach.depth,
        "also_ends": [ids[each] for each in cure.also_ends if each in ids],
        "brings": [_headline(each) for each in cure.brings],
    }


def _notes(cast: Cast) -> list[str]:
    if cast.icons:
        return []
    if cast.entries:
        return ["The app has no icon (MAIN and LAUNCHER), so only other apps' ways in were tried."]
    return ["The app has no icon (MAIN and LAUNCHER), link or share, so there was nothing to try."]
