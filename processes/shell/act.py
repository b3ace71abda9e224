"""`act`: an activity does, on its own main thread, what its code could have done."""

from __future__ import annotations

from processes.framework.interfaces import AppCommand
from processes.shell import start_options
from processes.shell.context import ShellContext, UsageError
from processes.shell.intent_args import parse_intent
from processes.shell.options import Options, Words, exactly, is_option, parse_integer, subcommand

_PLAIN_VERBS = (
    "finish-affinity",
    "finish-and-remove-task",
    "move-task-to-back",
    "recreate",
    "back",
    "report-fully-drawn",
    "start-lock-task",
    "stop-lock-task",
    "enter-pip",
    "auto-enter-pip",
)
_VERBS_WITH_TEXT = {"click": "ID", "choose": "NAME", "tap": "PKG[/ACTIVITY]"}
_VERBS = ("start", "start-from-context", "finish", *_PLAIN_VERBS, *_VERBS_WITH_TEXT)
_RESULTS = {"RESULT_OK": -1, "RESULT_CANCELED": 0, "RESULT_FIRST_USER": 1}


def run(context: ShellContext, args: list[str]) -> int:
    name = None
    if args and is_option(args[0]):
        words = Words(args[1:])
        if words.unglue(args[0], ["--as"]) != "--as":
            raise UsageError("act takes --as NAME and then a verb, as in: act --as List finish")
        name, args = words.value_of("--as"), list(words)
    verb, rest = subcommand("act", args, _VERBS)
    if verb.startswith("start") and verb not in _PLAIN_VERBS:
        given = Options(
            ("--then-finish", "--from-context", *start_options.SWITCHES),
            ("--as", "--for-result", *start_options.VALUED),
        )
        command = _start(context, verb, rest, given)
    else:
        given = Options(
            ["--always"] * (verb == "choose"), ["--as", *["--result"] * (verb == "finish")]
        )
        command = _other(verb, given.parse(rest), given)
    return context.relay(context.device.act(given.get("--as") or name, command))


def _start(context: ShellContext, verb: str, args: list[str], given: Options) -> AppCommand:
    intent = parse_intent(args, given)
    if "--from-context" in given:
        verb = "start-from-context"
    if verb != "start" and "--for-result" in given:
        raise UsageError("--for-result needs an activity: a Context has no startActivityForResult")
    return AppCommand(
        verb,
        intent=intent,
        request_code=given.integer("--for-result", -1),
        options=start_options.activity_options(context, given),
        then_finish="--then-finish" in given,
    )


def _other(verb: str, words: list[str], given: Options) -> AppCommand:
    usage = f"act [--as NAME] {verb} {_VERBS_WITH_TEXT.get(verb, '')}".rstrip()
    text = "".join(exactly(words, int(verb in _VERBS_WITH_TEXT), usage))
    command = AppCommand(verb, text=text, always="--always" in given)
    if (code := given.get("--result")) is not None:
        command.result_code = (
            _RESULTS[code] if code in _RESULTS else parse_integer(code, "--result")
        )
    return command
