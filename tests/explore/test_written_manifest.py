"""The manifest that goes with the scenarios, and the intents made from filters."""

from dataclasses import replace

import pytest

from processes.host.explore.cast import cast_of
from processes.host.explore.manifest import write_manifest
from tests.explore.support import ICON, accepts, activity, link, parse, write


def essence(app):
    return [
        (
            replace(each.info, application=None, line=0, attribute_lines={}, theme=None),
            [replace(accepted, line=0) for accepted in each.filters],
        )
        for each in app.activities
    ]


def test_it_parses_to_the_same_app_with_no_resources(tmp_path):
    values = tmp_path / "res" / "values"
    values.mkdir(parents=True)
    (values / "styles.xml").write_text(
        '<resources><style name="Glass" parent="Theme.AppCompat">'
        '<item name="android:windowIsTranslucent">true</item></style>'
        '<string name="host">a.example.com</string></resources>'
    )
    data = r'android:scheme="https" android:host="@string/host" android:port="8" '
    data += r'android:pathPattern="/&lt;&quot;.*\\.pdf"'
    app = parse(
        write(
            tmp_path,
            activity("Main", link(data), launchMode="singleTask", configChanges="orientation"),
            activity("Icon", ICON, tag="activity-alias", targetActivity=".Main"),
            activity("Sheet", theme="@style/Glass", process=":ui", taskAffinity=":sheet"),
            activity("Off", accepts("SEND", '<data android:mimeType="*/*"/>'), enabled="false"),
            activity("Door", theme="@android:style/Theme.NoDisplay", noHistory="true"),
        )
    )
    copy = tmp_path / "elsewhere" / "app.xml"
    copy.parent.mkdir()
    copy.write_text(write_manifest(app))
    assert app.activities[2].info.translucent
    assert essence(parse(copy)) == essence(app)


@pytest.mark.parametrize(
    ("data", "uri"),
    [
        ('android:host="*.example.org" android:pathPrefix="/p"', "https://www.example.org/p"),
        (r'android:host="a.org" android:pathPattern="/.*\\.pdf"', "https://a.org/1.pdf"),
        ('android:host="a.org" android:port="81"', "https://a.org:81/"),
    ],
)
def test_a_link_is_made_to_fit_its_filter(tmp_path, data, uri):
    page = activity("Page", link(f'android:scheme="https" {data}'))
    (entry,) = cast_of(parse(write(tmp_path, page))).entries
    assert (entry.intent.data, entry.intent.component) == (uri, None)


def test_a_link_that_two_activities_take_names_its_target(tmp_path):
    app = parse(write(tmp_path, activity("One", link()), activity("Two", link())))
    (entry,) = cast_of(app).entries
    assert entry.intent.component.simple_name == "One"
