"""The part of sh that `adb shell` has. This machine's sh and grep say what is right."""

import shlex
import subprocess
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.adbd.sh.syntax import ScriptError, parse

TEXT = """\
Status: ok
  * Hist  #1: ActivityRecord{1a u0 a.b/.Main t7}
TotalTime: 12
totaltime: 9
a+b (c|d) *x ^y$ z

WaitTime: 130
WaitTime: 130
"""
SCRIPTS = [
    """echo a'b c'"d $X" \\; "" \\$x a#b # comment""",
    "false; echo $?; true && echo yes || echo no; ! true || echo negated",
    'X=\'1  2\'; for n in $X "$X" a$X; do echo "[$n]"; done; echo .Outer$Inner ${X}b $',
    "n=0; while [ $n -lt 5 ]; do n=$((n + 1)); [ $n = 2 ] && continue; echo $n; done",
    "until false; do echo once; break; done; echo $(((7 - 10) / 2)) $((-7 % 3 * 2))",
    "if false; then echo a; elif test -n x; then echo b; else echo c; fi; if false; then :; fi",
    'X=$(echo a; echo "$(echo b)"; exit 3); echo $? $X `echo c`',
    "(X=1; exit 4); echo $? $X; { echo a; echo b; } | wc -l; export Y=2; sh -c 'echo $Y $1' _ z",
    "{ echo out; echo err >&2; } 2>&1 >/dev/null | tr a-z A-Z; exec echo last; echo never",
    "mkdir d; echo 1 >d/f; echo 2 >>d/f; cat <d/f; echo d/* 'd/*' *:S; ls d; rm -r d; [ -d d ]",
    "seq 1000000000 | head -2; seq 5 -2 1 | while read n; do echo $n; done",
    "head -n 3 | tail -1",
    "tail -n +7 | uniq -c",
    "cut -d: -f2 -s | sort -rn | tr -d ' '",
    "tr -s ' ' | cut -c 1,3-5 | sort -u",
    'read a b; echo $b-$a; IFS= read -r c; IFS=: read d e; read f g; echo "$c|$d|$e|$f"',
]
GREPS = [
    "Time",
    "-i totaltime",
    "-v -c Time",
    "-n -e ok -e 130",
    "-E 'Hist|Total'",
    r"'Hist\|Total'",
    "'a+b (c|d)'",
    "-F '*x ^y$'",
    "'*x ^y$ z$'",
    r"-o '[0-9]\{2,\}'",
    "-oE '[[:alpha:].]+/[^ ]+'",
    r"-E '^\s+\* \w+'",
    "'ActivityRecord{.* t7}'",
    r"'\<t7\>'",
    "-w Time",
    "-x 'Status: ok'",
    "-m1 -A1 -n Time",
    "-B 1 -e Hist -e Wait",
    "-C1 --color=never --line-buffered totaltime",
    "--ignore-case --max-count=2 TIME",
    "-q ok",
    "'^$' -n",
    "-s x /no/such/file",
    "-E '('",
    "'[a'",
    "--no-such-flag x",
]


@pytest.mark.parametrize("script", [*SCRIPTS, *(f"grep {each}" for each in GREPS)])
def test_as_this_machines_shell(host, tmp_path, script):
    options = {"cwd": tmp_path, "env": {"PATH": "/usr/bin:/bin", "LC_ALL": "C"}, "text": True}
    expected = subprocess.run(["sh", "-c", script], input=TEXT, capture_output=True, **options)
    done = host.shell(f"cd /sdcard/Download; {script}", TEXT.encode())
    assert (done.status, done.out) == (expected.returncode, expected.stdout)
    assert bool(done.err) == bool(expected.stderr)


@pytest.mark.parametrize(
    ("script", "complaint"),
    [
        ("echo 'open", "no closing quote"),
        ("echo a |", "unmatched '|'"),
        ("for n in 1; do echo", "unmatched 'for'"),
        ("echo a; ; echo b", "unexpected ';'"),
        ("echo a; am start -d http://x/?a=1&b=2", "quote it if it is in a URI"),
        ("cat <<END", "here-documents are not supported"),
        ("echo ${X:-y}", "not supported"),
        ("echo $((1 / 0))", "zero divisor"),
        ("echo $((9 ** 9 ** 9))", "expected whole numbers"),
        ("(" * 2000, "nested too deeply"),
        ('X=\'sh -c "$X"\'; sh -c "$X"', "nested too deeply"),
        ("X=a; while :; do X=$X$X; done", "longer than the limit"),
        ("break", "outside a loop"),
        ("sleep soon", "expected one duration"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named(host, script, complaint):
    done = host.shell(script)
    assert (done.status, done.out) == (1, "")
    assert complaint in done.err


def test_no_program_of_this_machine_runs(host, tmp_path):
    for program in ("touch", "/usr/bin/touch", "/bin/sh -c touch", "sh -c touch", "exec touch"):
        done = host.shell(f"{program} {shlex.quote(str(tmp_path / 'made'))}")
        assert (done.status, "inaccessible or not found" in done.err) == (127, True)
    assert not list(tmp_path.iterdir())


def test_a_follower_ends_with_its_reader(host):
    done = host.shell("logcat -v tag | grep -m 1 'listening on' | cut -d: -f1; echo after")
    assert done.out == "I/adbd    \nafter\n"


def test_a_command_acts_even_if_nobody_reads_it(host):
    script = "am start -W -R 2 -a android.intent.action.MAIN -c android.intent.category.HOME | true"
    assert host.shell(f"logcat -c; {script}; logcat -d | grep -c 'START u0'").out == "2\n"


def test_ps_shows_adbd_and_its_worker_as_the_shells(host):
    rows = host.shell("ps | grep adbd | tr -s ' ' | cut -d ' ' -f 1,9 | sort -u").out
    assert rows == "shell adbd\nshell adbd:shell\n"


def test_monkey_only_starts_apps(host):
    assert host.shell("monkey -p no.such 1")[:2] == (
        252,
        "** No activities found to run, monkey aborted.\n",
    )
    assert "no random events" in host.shell("monkey -p no.such 500").err


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"'\"\\$`(){};&|<>#\n =a1", "if ", "for ", "do ", "done", "$(("])))
def test_any_text_is_parsed_or_refused(pieces):
    with suppress(ScriptError):
        assert parse("".join(pieces)) == parse("".join([" ", *pieces]))
