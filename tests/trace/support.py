"""Ways to make a trace, and to read one as its consumers do."""

import json
import os
import re
import signal
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from launcher_demo import demo_apps
from processes.framework.logs import LogRecord
from processes.host.trace.capture import last_launch_trace
from processes.host.trace.crossings import crossing_into
from processes.host.trace.model import SHELL, Trace, build_spans

NOTES = "com.example.notes"
NOTES_FOLDER = next(folder for folder in demo_apps() if folder.name == "notes")

_TEXT = r"(?:[^#;%$<>&`\"{}\\\n]|#\d+;|<br/>)+"
_STATEMENT = re.compile(
    rf"    (?:participant P\d+ as |Note over P\d+(?:,P\d+)?: |P\d+(?:->>|-->>|-\))P\d+: ){_TEXT}"
)


def run(device, *commands):
    for command in commands:
        step = device.run(command)
        assert step.status == 0, step.output


@contextmanager
def tap_with_the_zygote_held(device):
    """The block runs once the launcher has paused. The launch then goes on, and is waited for."""
    zygote = next(each.pid for each in device.fleet.processes() if each.name == "zygote")
    logs = device.shell.logs
    with (
        closing(logs.follow(["events"], since=logs.cursor())) as events,
        ThreadPoolExecutor(1) as pool,
    ):
        os.kill(zygote, signal.SIGSTOP)
        try:
            tapped = pool.submit(run, device, f"tap {NOTES}")
            next(each for each in events if each.tag == "wm_add_to_stopping")
            yield
        finally:
            os.kill(zygote, signal.SIGCONT)
        tapped.result()


def record(tag, name, start, end=None, *, pid=1, tid=None, flow=0):
    taken = 0 if end is None else end - start
    return LogRecord("trace", start, pid, tid or pid, "V", tag, name, taken, flow)


def trace_of(*records, title="title"):
    return Trace(title, build_spans(sorted(records, key=lambda each: each.time_ns)))


def whole_trace(device):
    """An end of a call is written as it returns, which may be just after the device settles."""
    logs = device.shell.logs
    written = logs.follow(["trace"], since=logs.cursor())
    while True:
        trace = last_launch_trace(device.shell)
        if not any(_lacks_an_end(span, trace) for span in trace.spans):
            written.close()
            return trace
        next(
            each
            for each in written
            if each.tag.startswith("binder") and "IDevice" not in each.message
        )


def _lacks_an_end(span, trace):
    if span.name.endswith(".activity_idle") and not span.children:
        return False
    if span.kind == "binder-out":
        return not span.effects
    if span.kind == "binder-in":
        return not span.cause and crossing_into(span, trace.processes).sender != SHELL
    return span.kind == "message" and not span.cause


def check_perfetto(text):
    """Its events, once slices are seen to nest, tracks to have names, and arrows both ends."""
    events = json.loads(text)["traceEvents"]
    named = {(each["name"], each["pid"], each["tid"]) for each in events if each["ph"] == "M"}
    slices, arrows, asyncs = defaultdict(list), defaultdict(list), defaultdict(list)
    for event in (each for each in events if each["ph"] != "M"):
        pid, tid, start = event["pid"], event["tid"], round(event["ts"] * 1000)
        assert {("process_name", pid, pid), ("thread_name", pid, tid)} <= named
        if event["ph"] == "X":
            slices[tid].append((start, start + round(event["dur"] * 1000)))
        elif event["ph"] in "sf":
            arrows[event["id"]].append((event["ph"], tid, start))
        elif event["ph"] in "be":
            asyncs[event["id2"]["local"]].append(event["ph"])
    for track in slices.values():
        assert not any(a < c < b < d for a, b in track for c, d in track)
    for (out, sender, sent), (into, receiver, received) in arrows.values():
        assert (out, into) == ("s", "f")
        assert sent <= received
        assert sent in dict(slices[sender])
        assert received in dict(slices[receiver])
    assert all(phases == ["b", "e"] for phases in asyncs.values())
    return events


def check_mermaid(text):
    """Its statements, once each is seen to keep to the few forms and characters that are safe."""
    first, *statements = text.removesuffix("\n").split("\n")
    assert first == "sequenceDiagram"
    for statement in statements:
        assert _STATEMENT.fullmatch(statement), statement
        assert not re.search("style|classDef|wrap:", statement)
    return [statement.strip() for statement in statements]


def unescape(text):
    return re.sub(r"#(\d+);", lambda found: chr(int(found[1])), text)
