import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.framework.text import InputError, format_size
from processes.system_server.pm.parsing import limits
from tests.parsing.support import FILTER, SAMPLE, app, manifest, parse, refusal


def activity(attributes="", children=""):
    return f'<activity android:name=".A" {attributes}>{children}</activity>'


def data(attributes):
    inside = f'<intent-filter><action android:name="a"/><data {attributes}/></intent-filter>'
    return activity('android:exported="true"', inside)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (activity('android:launchMode="singletask"'), '"singletask" .*did you mean singleTask'),
        (activity('android:launchMode="2"'), "is not one of standard"),
        (activity('android:lauchMode="singleTask"'), "did you mean android:launchMode"),
        (activity('android:exported="ture"'), '"ture" .*did you mean true'),
        (activity('android:configChanges="locale|screensize"'), "did you mean screenSize"),
        (activity('android:maxRecents="many"'), "whole number"),
        (activity('android:taskAffinity="other"'), "separator; did you mean :other"),
        (activity('android:process=":a/b"'), 'bad character "/"'),
        (activity('android:process=":"'), "nothing follows"),
        (activity('android:theme="Theme.Dialog"'), "is not a reference"),
        (activity(children=FILTER), "explicit value for android:exported"),
        (activity(children="<intent-fliter/>"), "did you mean <intent-filter>"),
        (data('android:mimeType="text"'), "is not a MIME type"),
        (data('android:host="h" android:port="http"'), "whole number"),
        (data('android:pathAdvancedPattern="[a-"'), "not a valid advanced pattern"),
        ("<activity/>", "does not specify android:name"),
        ('<activity android:name="../../x"/>', "not a valid class name"),
        (f'<activity android:name="{"a" * 1025}"/>', "limit of 1024"),
        (activity(f'android:label="{"a" * 8193}"'), "limit of 8192"),
        (
            '<activity android:name=".Main"/>'
            '<activity-alias android:name=".B" android:targetActivity=".Mian"/>',
            "did you mean com.ex.Main",
        ),
        ("<activity></service>", "<activity> from line 3 is not closed"),
        ("<activity other:name='x'/>", "each prefix needs a declaration"),
        ("<a>" * 64, "depth limit of 64"),
    ],
    ids=lambda value: value[:50],
)
def test_a_mistake_names_its_file_line_and_fix(tmp_path, body, message):
    text = refusal(app(tmp_path, manifest(body)))
    assert text.startswith(f"{tmp_path}/AndroidManifest.xml:3: ")
    assert re.search(message, text)
    assert len(text) < 500


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("<resources/>", "not <manifest>"),
        ('<manifest package="a.b"/>', "does not contain an <application>"),
        ('<manifest xmlns:android="https://schemas.android.com"/>', "did you mean http://"),
        (manifest(root=""), "--package NAME"),
        (manifest(root='package="../x"'), "not a valid package name"),
        (manifest(root='package="a..b"'), "empty part"),
        (manifest(root='package="notes"'), "separator"),
        (manifest(root=f'package="a.{"b" * 222}"'), "limit of 223"),
        (manifest(top='<uses-sdk android:minSdkVersion="35"/>'), "INSTALL_FAILED_OLDER_SDK"),
        (manifest(top="<queries><intent/></queries>"), "either an action or data"),
        (manifest(app='android:cantSaveState="true" android:process=":p"'), "cantSaveState"),
        ('<!DOCTYPE m [<!ENTITY a "x"><!ENTITY b "&a;&a;">]><m/>', "entities is one level"),
        ('<!DOCTYPE m [<!ENTITY a SYSTEM "other.txt">]><m>&a;</m>', "external"),
        (f'<!DOCTYPE m [<!ENTITY a "{"x" * 2000}">]><m>{"&a;" * 600}</m>', "expand past"),
        (manifest("<service/>" * 30_001), "limit of 30000"),
        (manifest("<x/>" * 100_000), "limit of 100000"),
        (manifest(" " * limits.MAX_MANIFEST_BYTES), "limit of 4 MiB"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_manifest_that_cannot_be_installed_says_why(tmp_path, text, message):
    assert message in refusal(app(tmp_path, text))


def test_a_bad_option_or_path_is_named(tmp_path):
    app(tmp_path, manifest())
    assert refusal(tmp_path, application_id="a/b").startswith('--application-id "a/b"')
    assert refusal(tmp_path, namespace="1.x").startswith('--package "1.x"')
    assert refusal(tmp_path / "AndroidManifset.xml").endswith("did you mean AndroidManifest.xml?")


def test_what_a_phone_ignores_gets_a_warning_and_unknown_names_pass(tmp_path):
    body = activity('launchMode="singleTask" android:fromTheFuture="1"') + FILTER
    _, notes = parse(app(tmp_path, manifest(body)))
    assert "did you mean android:launchMode?" in notes
    assert "<intent-filter> is ignored inside <application>" in notes
    assert "fromTheFuture" not in notes


def test_a_plain_entity_is_expanded(tmp_path):
    text = '<!DOCTYPE manifest [<!ENTITY n "Notes">]>' + manifest(app='android:label="&n;"')
    assert parse(app(tmp_path, text))[0].application.label == "Notes"


def test_warnings_are_capped(tmp_path):
    body = "\n".join(f'<activity android:name="${{n{i}}}"/>' for i in range(60))
    assert parse(app(tmp_path, manifest(body)))[1].splitlines()[50:] == ["Warning: and 10 more"]


_PIECES = (SAMPLE / "AndroidManifest.xml").read_text("utf-8").split('"')
_ODD = st.text("@?${}\\u0d8:/.|-x1 \u0663\xe9", max_size=8)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(index=st.integers(0, len(_PIECES) // 2 - 1), value=_ODD)
def test_any_attribute_value_is_read_or_refused(tmp_path_factory, index, value):
    pieces = [*_PIECES[: 2 * index + 1], value, *_PIECES[2 * index + 2 :]]
    with suppress(InputError):
        package, _ = parse(app(tmp_path_factory.getbasetemp() / "fuzz", '"'.join(pieces)))
        assert not any("/" in "".join(each.info.component) for each in package.activities)


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs" / "installing.md").read_text("utf-8")
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            assert (format_size(value) if name.endswith("_BYTES") else f"{value:,}") in manual, name
