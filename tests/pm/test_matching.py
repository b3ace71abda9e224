"""URIs, path patterns and single filters."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.framework import intent_matching as matching
from processes.framework import uri
from processes.framework.intent import Intent
from processes.framework.intent_filter import Authority, IntentFilter, Pattern
from processes.framework.pattern_matcher import matches
from processes.system_server.pm.filter_gaps import find_gaps

seeded = settings(derandomize=True, max_examples=200, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (
            "https://me@Host:81/a%20b?q#f",
            ("https", "me@Host:81", "Host", 81, "/a b", "//me@Host:81/a b?q"),
        ),
        ("mailto:a@b", ("mailto", None, None, -1, None, "a@b")),
        ("file:///x", ("file", "", "", -1, "/x", "///x")),
        ("x://[::1]", ("x", "[::1]", "[::1]", -1, "", "//[::1]")),
        ("x://good\\@evil/", ("x", "good", "good", -1, "\\@evil/", "//good\\@evil/")),
        ("/just/a/path", (None, None, None, -1, "/just/a/path", "/just/a/path")),
    ],
)
def test_a_uri_is_taken_apart(text: str, parts: tuple[object, ...]) -> None:
    assert uri.parse(text) == parts


@pytest.mark.parametrize(
    ("text", "logged"),
    [
        ("https://me:pw@host:81/secret?q", "https://host:81/..."),
        ("tel:555-12", "tel:xxx-xx"),
        ("geo:1,2", "geo:"),
        ("file:///sdcard/a", "file:///..."),
    ],
)
def test_a_logged_uri_keeps_no_secret(text: str, logged: str) -> None:
    assert uri.to_safe_string(text) == logged


@pytest.mark.parametrize(
    ("kind", "pattern", "hits", "misses"),
    [
        ("literal", "/a", ["/a"], ["/a/", "/A"]),
        ("prefix", "/a", ["/a", "/ab"], ["/b/a"]),
        ("suffix", ".pdf", ["/a.b.pdf"], ["/a.pdfx"]),
        ("glob", "/.*/receipt", ["/7/receipt", "//receipt"], ["/7/8/receipt", "/7/receipts"]),
        ("glob", ".*\\.pdf", ["/a.pdf"], ["/a.b.pdf", "/apdf"]),
        ("glob", "/a.*", ["/a", "/abc"], ["/"]),
        ("glob", "/a*b", ["/b", "/aab"], ["/acb"]),
        ("glob", "/a*", ["/a", "/aa"], ["/"]),
        ("glob", "/\\*.", ["/*x"], ["/x", "/*"]),
        ("advanced", "/id/[0-9]{2,3}", ["/id/12", "/id/123"], ["/id/1", "/id/1234"]),
        ("advanced", "/[^/]+/x\\.y", ["/ab/x.y"], ["/a/b/x.y", "/a/xzy"]),
        ("advanced", "/[a-]*(", ["/a-(", "/("], ["/b("]),
        ("advanced", "/.*x", [], ["/x", "/ax"]),
        ("advanced", "/[a", [], ["/a", "/[a"]),
    ],
)
def test_patterns(kind: str, pattern: str, hits: list[str], misses: list[str]) -> None:
    assert [text for text in hits + misses if matches(Pattern(kind, pattern), text)] == hits


@seeded
@given(st.text("a.*\\[]^-{},1+", max_size=12), st.text("a.:/@%1", max_size=12))
def test_no_pattern_or_uri_raises(pattern: str, text: str) -> None:
    assert matches(Pattern("glob", pattern), text) in (True, False)
    assert matches(Pattern("advanced", pattern), text) in (True, False)
    assert uri.parse(text).port >= -1


HOST, PORT, PATH = [Authority("*.a.b")], [Authority("h", 8)], [Pattern("prefix", "/p")]


@pytest.mark.parametrize(
    ("declared", "data", "mime_type", "code"),
    [
        (IntentFilter(), None, None, 0x108000),
        (IntentFilter(), "x:y", None, matching.NO_MATCH_DATA),
        (IntentFilter(schemes=["x"]), "x:y", None, 0x208000),
        (IntentFilter(schemes=["x"]), "X:y", None, matching.NO_MATCH_DATA),
        (IntentFilter(schemes=["x"]), "x:y", "a/b", matching.NO_MATCH_TYPE),
        (IntentFilter(schemes=["x"], paths=PATH), "x://h/other", None, 0x208000),
        (IntentFilter(schemes=["x"], authorities=HOST), "x://C.A.b", None, 0x308000),
        (IntentFilter(schemes=["x"], authorities=HOST), "x://a.b", None, matching.NO_MATCH_DATA),
        (IntentFilter(schemes=["x"], authorities=PORT), "x://h:8", None, 0x408000),
        (IntentFilter(schemes=["x"], authorities=PORT), "x://h", None, matching.NO_MATCH_DATA),
        (IntentFilter(schemes=["x"], authorities=PORT, paths=PATH), "x://h:8/p", None, 0x508000),
        (IntentFilter(schemes=["x"], scheme_specific_parts=PATH), "x:/p", None, 0x588000),
        (IntentFilter(types=["a/*"]), "content://c", "a/b", 0x608000),
        (IntentFilter(types=["a/b"]), None, "a/*", 0x608000),
        (IntentFilter(types=["a/b"]), "https://c", "a/b", matching.NO_MATCH_DATA),
        (IntentFilter(types=["*/*"]), None, None, matching.NO_MATCH_TYPE),
    ],
)
def test_match_codes(
    declared: IntentFilter, data: str | None, mime_type: str | None, code: int
) -> None:
    assert matching.match(declared, matching.Query.of(Intent(None, data, mime_type))) == code


def some(*values: object) -> st.SearchStrategy[list[object]]:
    return st.lists(st.sampled_from(values), max_size=2)


@seeded
@given(
    st.builds(
        IntentFilter,
        actions=st.just(["A"]),
        categories=some("C"),
        schemes=some("x", "content"),
        scheme_specific_parts=some(Pattern("prefix", "//h")),
        authorities=some(Authority("h"), *PORT),
        paths=some(*PATH),
        types=some("a/b", "*/*"),
    ),
    st.builds(
        Intent,
        action=st.sampled_from([None, "A", "B"]),
        data=st.sampled_from([None, "x:y", "x://h/p", "x://h:8/q", "content://g", "/p"]),
        type=st.sampled_from([None, "a/b", "c/*"]),
        categories=some("C"),
    ),
)
def test_a_filter_has_gaps_exactly_when_it_misses(declared: IntentFilter, intent: Intent) -> None:
    query = matching.Query.of(intent)
    assert bool(find_gaps(declared, query, False)) == (matching.match(declared, query) < 0)
