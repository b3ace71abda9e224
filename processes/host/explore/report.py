"""Findings as text for the app's developer."""

from __future__ import annotations

import shlex
import textwrap
from collections.abc import Iterable, Iterator

from processes.host.explore.findings import Blame, Exploration, Finding, Remedy, Symptom
from processes.host.explore.moves import Doubt
from processes.host.explore.search import Reach
from processes.host.explore.wording import count, listing
from processes.shell.step import simple_name
from processes.shell.terminal import Style

_COLOURS = {"certain": "red", "likely": "yellow", "possible": "cyan"}
_VERSIONS = {34: "Android 14", 29: "Android 10"}
_MARGIN = 12
_NAMES_SHOWN = 6

Section = tuple[str, list[str]]  # a label and its paragraphs


def render(package: str, found: Exploration, out: str | None, style: Style, width: int) -> str:
    lines: list[str] = []
    for number, finding in enumerate(found.findings, 1):
        lines += _block(f"{number}.", finding, _sections(finding), style, width)
        for symptom in finding["also"]:
            lines += _block("   From the same cause:", symptom, _story(symptom), style, width)
        lines.append("")
    summary = count(len(found.findings), "finding") if found.findings else "no findings"
    summary += ", replayed on real processes" * bool(found.findings)
    summary += f"; {len(found.ignored)} ignored" * bool(found.ignored)
    lines.append(style(f"{package}: {summary}.", "bold" if found.findings else "green"))
    lines += [style(line) for each in _footer(found, out) for line in _wrap(each, width)]
    return "\n".join(lines)


def _wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(
        text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _block(
    lead: str, symptom: Symptom, sections: Iterable[Section], style: Style, width: int
) -> Iterator[str]:
    confidence = style(f"[{symptom['confidence']}]", _COLOURS[symptom["confidence"]])
    yield f"{lead} {confidence} {style(symptom['title'], 'bold')}"
    for label, paragraphs in sections:
        lines = [line for each in paragraphs for line in _wrap(each, width - _MARGIN)]
        for place, line in enumerate(lines):
            yield style(f"   {'' if place else label}".ljust(_MARGIN), "dim") + style(line)


def _sections(finding: Finding) -> Iterator[Section]:
    yield "Effect", [finding["effect"]]
    yield "Cause", [_cause(finding["cause"])]
    yield from _story(finding)
    cure = finding["cure"]
    if cure is None:
        yield "Cure", ["No manifest change that was tried ends it."]
    else:
        doubts = [Doubt[each["confidence"].upper()] for each in cure["brings"]]
        is_gain = all(each > Doubt[finding["confidence"].upper()] for each in doubts)
        yield "Cure" if is_gain else "Trade", [_cure(cure)]
    if finding["advice"] and (cure is None or cure["brings"]):
        yield "Advice", [finding["advice"]]
    yield ("File", [finding["file"]]) if finding["file"] else ("Id", [finding["id"]])


def _story(symptom: Symptom) -> Iterator[Section]:
    steps = enumerate(symptom["steps"], 1)
    yield "Steps", [f"{number}. {step['move']} -> {step['stacks']}" for number, step in steps]
    yield "Why", symptom["why"]
    yield "Assumes", symptom["assumes"] or ["Nothing but the manifest."]


def _cause(blames: list[Blame]) -> str:
    first, *rest = blames
    fault = f'{first["attribute"]}="{first["value"]}"'
    if first["value"] is None:
        fault = "a filter without CATEGORY_DEFAULT"
    elif first["is_default"]:
        fault = f"the default, {fault}"
    text = f"{simple_name(first['activity'])} has {fault} ({first['where']})"
    names = [simple_name(each["activity"]) for each in rest]
    if len(names) > _NAMES_SHOWN:
        names[_NAMES_SHOWN - 1 :] = [f"{len(names) - _NAMES_SHOWN + 1} more"]
    return f"{text}. The same goes for {listing(names)}." if names else f"{text}."


def _cure(cure: Remedy) -> str:
    change = cure["change"]
    text = f"{change[0].upper()}{change[1:]}. "
    text += f"Searched again to {count(cure['depth'], 'move')}: this is gone"
    if cure["also_ends"]:
        text += (
            f", as {'is' if len(cure['also_ends']) == 1 else 'are'} {listing(cure['also_ends'])}"
        )
    if not cure["brings"]:
        return f"{text}, and nothing new appears."
    news = "; ".join(f"[{each['confidence']}] {each['title']}" for each in cure["brings"])
    return f"{text}, but this is new: {news}."


def _footer(found: Exploration, out: str | None) -> Iterator[str]:
    for reach in found.reaches:
        if reach.states > 1:
            yield f"Searched {_VERSIONS[reach.api]}: {_depth(reach)}."
    yield from found.notes
    if found.findings and out is None:
        yield "With --out DIR, each finding is written as a scenario."
    elif found.findings and out is not None:
        yield f"To watch them: binderlite run --explain {shlex.quote(out)}"


def _depth(reach: Reach) -> str:
    extent = f"every sequence of up to {count(reach.depth, 'move')}"
    extent += ", past which nothing is new" if reach.complete else ", and some longer"
    return f"{extent} ({count(reach.states, 'state')})"
