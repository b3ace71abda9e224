"""Run a script's tree.

- The stages of a pipeline are threads joined by pipes. When one ends, the one that fed it is told
  to stop waiting, so `logcat | grep -m 1 X` returns at the match, not at the next log line.
- Stop is looked at after a command, never before: what a client asked for and then left is begun.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress

from processes.adbd.sh import syntax
from processes.adbd.sh.call import Call, Exit, LeaveLoop, Scope
from processes.adbd.sh.commands import run_command
from processes.adbd.sh.expansion import Expander
from processes.adbd.sh.streams import FileSource, Interrupted, Sink, Source, Stop, Streams, decode
from processes.adbd.sh.syntax import Incomplete, Node, ScriptError

INTERRUPTED, _BROKEN_PIPE = 130, 141
_MAX_DEPTH = 32
_FAULTS = (ScriptError, LeaveLoop, RecursionError, OSError)


def run_script(text: str, scope: Scope, streams: Streams) -> int:
    """As a shell of its own, which `exit` ends."""
    return _as_shell(lambda: _run(syntax.parse(text), scope, streams), scope, streams)


def run_input(scope: Scope, streams: Streams) -> int:
    """Run each command on standard input as it arrives."""

    def run_all() -> int:
        while run_next(lambda _: streams.stdin.line(streams.stop), scope, job, None):
            pass
        return scope.status

    def job() -> AbstractContextManager[Streams]:
        return nullcontext(streams)

    return _as_shell(run_all, scope, streams)


def run_next(
    read_line: Callable[[bool], bytes],
    scope: Scope,
    job: Callable[[], AbstractContextManager[Streams]],
    complaints: Sink | None,
) -> bool:
    """Read lines until they make a command, and run it. False at the end of input.

    `read_line` is told whether a command is under way. With `complaints`, as at a prompt, a fault
    is written there and the shell lives on.
    """
    try:
        if (tree := _read_command(read_line)) is None:
            return False
        with job() as streams:
            try:
                _run(tree, scope, streams)
            except Interrupted:
                if complaints is None:
                    raise
                scope.status = INTERRUPTED
    except _FAULTS as error:
        if complaints is None:
            raise
        scope.status = _complain(error, complaints)
    return True


def _read_command(read_line: Callable[[bool], bytes]) -> Node | None:
    text = ""
    while line := read_line(bool(text)):
        text += decode(line)
        with suppress(Incomplete):
            return syntax.parse(text)
    return syntax.parse(text) if text else None


def _as_shell(body: Callable[[], int], scope: Scope, streams: Streams) -> int:
    try:
        if scope.depth > _MAX_DEPTH:
            raise RecursionError
        return body()
    except Exit as exit_:
        return exit_.status
    except Interrupted:
        return INTERRUPTED
    except ConnectionError:
        return _BROKEN_PIPE
    except _FAULTS as error:
        return _complain(error, streams.err)


def _complain(error: Exception, err: Sink) -> int:
    fixed = {LeaveLoop: "break or continue outside a loop", RecursionError: "nested too deeply"}
    with suppress(OSError):
        err.write(f"/system/bin/sh: {fixed.get(type(error), error)}\n")
    return 1


def _run(node: Node, scope: Scope, streams: Streams) -> int:
    scope.status = _status_of(node, scope, streams)
    streams.stop.check()
    return scope.status


def _status_of(node: Node, scope: Scope, streams: Streams) -> int:
    match node:
        case syntax.Simple():
            return _simple(node, scope, streams)
        case syntax.Redirected():
            return _redirected(node, scope, streams)
        case syntax.Pipeline(stages, negated):
            piped = len(stages) > 1
            status = (
                _last_stage(stages, scope, streams) if piped else _run(stages[0], scope, streams)
            )
            return int(not status) if negated else status
        case syntax.Chain(links):
            for joint, link in links:
                if joint == ";" or (joint == "&&") == (scope.status == 0):
                    _run(link, scope, streams)
            return scope.status if links else 0
        case syntax.Subshell(body):
            return _in_subshell(body, scope, streams)
        case syntax.If(condition, then, otherwise):
            return _run(otherwise if _run(condition, scope, streams) else then, scope, streams)
        case syntax.While() | syntax.For():
            return _loop(node.body, _rounds(node, scope, streams), scope, streams)


def _in_subshell(node: Node, scope: Scope, streams: Streams) -> int:
    inner = scope.subshell()
    return _as_shell(lambda: _run(node, inner, streams), inner, streams)


def _simple(command: syntax.Simple, scope: Scope, streams: Streams) -> int:
    expander = Expander(scope, streams)
    # In these two a value is never split, so `[[ -z $(getprop x) ]]` needs no quotes.
    if command.words and command.words[0][0].text in ("[[", "export"):
        words = [expander.text(word) for word in command.words]
    else:
        words = expander.fields(command.words)
    before = dict(scope.variables)
    for name, value in command.assignments:
        scope.variables[name] = expander.text(value)
    if not words:
        return expander.status
    try:
        return run_command(Call(words, scope, streams))
    finally:  # Assignments in front of a command hold only for it.
        for name in dict(command.assignments):
            del scope.variables[name]
            if name in before:
                scope.variables[name] = before[name]


def _redirected(node: syntax.Redirected, scope: Scope, streams: Streams) -> int:
    with ExitStack() as files:
        for descriptor, operator, word in node.redirects:
            if operator.startswith(">&"):
                sink = streams.out if operator == ">&1" else streams.err
            else:
                path = Expander(scope, streams).text(word)
                mode = {"<": "rb", ">": "wb", ">>": "ab"}[operator]
                try:
                    fd = files.enter_context(
                        scope.device.storage.open(path, mode, scope.cwd)
                    ).fileno()
                except OSError as error:
                    verb = "open" if operator == "<" else "create"
                    message = f"can't {verb} {path}: {error.strerror}"
                    return _complain(ScriptError(message), streams.err)
                if operator == "<":
                    streams = streams._replace(stdin=FileSource(fd))
                    continue
                sink = Sink.to_fd(fd)
            streams = streams._replace(err=sink) if descriptor == 2 else streams._replace(out=sink)
        return _run(node.body, scope, streams)


def _rounds(loop: syntax.While | syntax.For, scope: Scope, streams: Streams) -> Iterator[None]:
    if isinstance(loop, syntax.For):
        for value in Expander(scope, streams).fields(loop.words):
            scope.variables[loop.name] = value
            yield
    else:
        while (_run(loop.condition, scope, streams) == 0) == loop.wanted:
            yield


def _loop(body: Node, rounds: Iterable[None], scope: Scope, streams: Streams) -> int:
    status = 0
    for _ in rounds:
        try:
            status = _run(body, scope, streams)
        except LeaveLoop as leave:
            status = 0
            if not leave.again:
                break
    return status


def _last_stage(stages: list[Node], scope: Scope, streams: Streams) -> int:
    """Run it here, with a thread that runs the ones before it in the same way."""
    *earlier, last = stages
    if not earlier:
        return _in_subshell(last, scope, streams)

    def feed(unwanted: Stop) -> None:
        try:
            upstream = streams._replace(out=Sink.to_fd(writer), stop=unwanted)
            _last_stage(earlier, scope, upstream)
        finally:
            os.close(writer)

    with streams.stop.child() as unwanted:
        reader, writer = os.pipe()
        feeder = threading.Thread(target=feed, args=[unwanted], daemon=True)
        feeder.start()
        try:
            return _in_subshell(last, scope, streams._replace(stdin=Source(reader)))
        finally:
            os.close(reader)
            unwanted.set()
            feeder.join()
