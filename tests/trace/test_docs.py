"""docs/launch.md shows what the commands print today. If not, run them and paste the output."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

from processes.host import Device
from processes.host.trace.mermaid import render_mermaid
from processes.host.trace.tree import render_tree
from processes.shell.terminal import Style
from tests.trace.support import (
    NOTES_FOLDER,
    check_mermaid,
    run,
    tap_with_the_zygote_held,
    whole_trace,
)

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/launch.md").read_text("utf-8")
BLOCKS = re.findall(r"^```\w*\n(.*?)^```$", PAGE, re.M | re.S)


@pytest.fixture(scope="module")
def trace():
    """The pause races with the new process. The page shows the usual order, so force that."""
    with Device() as device:
        run(device, ["install", str(NOTES_FOLDER)])
        with tap_with_the_zygote_held(device):
            pass
        return whole_trace(device)


def block(holding):
    return next(each for each in BLOCKS if holding in each)


def timeless(text):
    return re.sub(r"in [\d.]+ ms", "in N ms", text)


def test_the_call_tree_is_the_commands(trace):
    def shape(text):
        title, _, *lines = timeless(text).splitlines()
        lines = [re.sub("[├└│]", " ", line[18:]) for line in lines]
        # The child and the zygote's reply run side by side.
        return title, sorted(lines), [line for line in lines if "ProcessStarted" not in line]

    assert shape(block("took ms")) == shape(render_tree([trace], Style(False)))


def test_the_diagram_is_the_commands(trace):
    def lifelines(text):
        """Each process keeps its own order; how they interleave is the scheduler's choice."""
        said = defaultdict(list)
        for statement in check_mermaid(timeless(text)):
            head, _, texts = statement.partition(": ")
            said[re.search(r"P\d+", head)[0]] += [(head, each) for each in texts.split("<br/>")]
        return said

    assert lifelines(block("sequenceDiagram")) == lifelines(render_mermaid([trace]))


def test_the_event_log_has_the_launchs_events(trace):
    shown = re.findall(r"^I/(\w+)", block("am_proc_start"), re.M)
    logged = [span.name for span in trace.spans if span.kind == "event"]
    assert sorted(shown) == sorted(logged)


def test_every_link_leads_to_a_file_that_defines_what_the_link_names():
    links = re.findall(r"\[([^\]]+)\]\(\.\./([^)]+)\)", PAGE)
    assert len(links) > 40
    for text, path in links:
        assert (ROOT / path).exists(), path
        if text.startswith("`"):
            for name in text.strip("`").split("."):
                source = (ROOT / path).read_text("utf-8")
                assert re.search(rf"^ *(def |class )?{name}\b", source, re.M), f"{name} in {path}"
