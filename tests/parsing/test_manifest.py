import subprocess
import sys

import pytest

from processes.framework.intent_filter import Authority, Pattern
from tests.parsing.support import FILTER, SAMPLE, activities, app, manifest, parse, write


def test_the_sample_gives_what_it_declares():
    package, notes = parse(SAMPLE)
    menu, receipt = package.activities[:2]
    assert notes == ""
    application = package.application
    assert (application.label, application.target_sdk) == ("Zoé's Café", 33)
    assert application.class_name == "com.example.cafe.App"
    assert package.shared_user_id == "com.example.shared"
    assert package.permissions == {"com.example.cafe.PAY": "signature"}
    assert package.providers[0].authorities == ["a.one", "a.two"]
    assert (menu.info.launch_mode, menu.info.screen_orientation) == ("singleTask", "sensorPortrait")
    assert menu.info.config_changes == 0x40000483
    (link,) = menu.filters
    assert (link.schemes, link.types, link.priority) == (["cafe"], ["image/*"], -5)
    assert link.authorities == [Authority("example.com", 8080)]
    assert link.paths == [Pattern("glob", r".*\.pdf")]
    assert (receipt.info.max_recents, receipt.info.label) == (3, "@home")
    assert not receipt.info.auto_remove_from_recents


def test_lines_are_kept_for_elements_and_attributes():
    found = activities(SAMPLE)
    assert found["Menu"].where() == "AndroidManifest.xml:9"
    assert found["Menu"].where("launchMode") == "AndroidManifest.xml:14"
    assert found["Menu"].where("theme") == "AndroidManifest.xml:8"
    assert found["Icon"].where("launchMode") == "AndroidManifest.xml:14"
    assert found["Icon"].where("exported") == "AndroidManifest.xml:37"


def test_an_activity_inherits_from_the_application_unless_it_says_otherwise(tmp_path):
    names = "process", "taskAffinity", "permission", "allowTaskReparenting", "resizeableActivity"

    def attributes(*values):
        return " ".join(f'android:{n}="{v}"' for n, v in zip(names, values, strict=True))

    body = f"""<activity android:name="Plain"/>
        <activity android:name="x.y.Own" {attributes("x.proc", ".t1", "", "false", "true")}/>"""
    text = manifest(body, attributes(":ui", ":task", "a.P", "true", "false"))
    assert [
        (a.component.class_name, a.process_name, a.task_affinity, a.permission)
        for a in activities(app(tmp_path, text)).values()
    ] == [("com.ex.Plain", "com.ex:ui", "com.ex:task", "a.P"), ("x.y.Own", "x.proc", ".t1", None)]
    found = activities(tmp_path).values()
    assert [(a.allow_task_reparenting, a.resizeable) for a in found] == [(1, 0), (0, 1)]


def test_an_empty_affinity_is_none_and_is_inherited(tmp_path):
    text = manifest('<activity android:name=".A"/>', 'android:taskAffinity=""')
    assert activities(app(tmp_path, text))["A"].task_affinity is None


def test_an_alias_copies_its_target_but_not_its_gates(tmp_path):
    body = """<activity-alias android:name=".B" android:targetActivity="A"
            android:launchMode="singleTop"/>
        <activity android:name=".A" android:launchMode="singleTask" android:noHistory="true"
            android:label="Aa" android:process=":p" android:exported="true"
            android:enabled="false"/>"""
    package, notes = parse(app(tmp_path, manifest(body, 'android:permission="a.P"')))
    alias = package.activities[0].info
    assert (alias.target_activity, alias.launch_mode) == ("com.ex.A", "singleTask")
    assert (alias.no_history, alias.label, alias.process_name) == (True, "Aa", "com.ex:p")
    assert (alias.exported, alias.enabled, alias.permission) == (False, True, None)
    assert ':4: android:launchMode="singleTop" is ignored on an alias' in notes


def test_old_targets_get_their_old_defaults(tmp_path):
    body = f"""<activity android:name=".A">{FILTER}</activity>
        <activity android:name=".B"><intent-filter/></activity>
        <provider android:name=".P" android:authorities="p" android:permission="a.P"
            android:writePermission="a.W"><grant-uri-permission android:path="/"/></provider>"""
    top = '<uses-sdk android:targetSdkVersion="12"/>'
    package, notes = parse(app(tmp_path, manifest(body, top=top)))
    first, second = package.activities
    assert (first.info.exported, second.info.exported, second.filters) == (True, False, [])
    assert first.info.config_changes == 0xC03
    (provider,) = package.providers
    assert provider.exported and provider.grant_uri_permissions
    assert (provider.read_permission, provider.write_permission) == ("a.P", "a.W")
    assert "--bypass-low-target-sdk-block" in notes and "has no <action>" in notes


def test_meta_data_can_ask_for_single_instance_per_task(tmp_path):
    body = """<activity android:name=".A"><meta-data android:name="android.activity.launch_mode"
        android:value="singleInstancePerTask"/></activity>"""
    assert activities(app(tmp_path, manifest(body)))["A"].launch_mode == "singleInstancePerTask"


def test_permissions_queries_and_removed_nodes(tmp_path):
    top = """<uses-permission android:name="a.KEPT"/><uses-permission-sdk-23 android:name="a.KEPT"/>
        <uses-permission android:name="a.OLD" android:maxSdkVersion="28"/>
        <uses-permission android:name="a.GONE" tools:node="remove"/>
        <permission android:name="a.N"/>
        <permission android:name="a.D" android:protectionLevel="dangerous"/>
        <queries><package android:name="x.y"/><provider android:authorities="p;q"/>
            <intent><action android:name="a.GO"/></intent></queries>"""
    body = '<activity android:name=".Gone" tools:node="remove"/>'
    package, _ = parse(app(tmp_path, manifest(body, top=top)))
    assert (package.uses_permissions, package.activities) == (["a.KEPT"], [])
    assert package.permissions == {"a.N": "normal", "a.D": "dangerous"}
    assert (package.queries_packages, package.queries_providers) == (["x.y"], ["p", "q"])
    assert package.queries_intents[0].actions == ["a.GO"]


def test_classes_follow_the_namespace_and_all_else_the_application_id(tmp_path):
    body = """<activity android:name=".A" android:process=":p"/>
        <activity android:name=".B" android:taskAffinity="${applicationId}.${suffix}"/>"""
    found = activities(
        app(tmp_path, manifest(body, root="")),
        namespace="name.space",
        application_id="app.id",
        placeholders={"suffix": "b"},
    )
    assert found["A"].component == ("app.id", "name.space.A")
    assert (found["A"].process_name, found["A"].task_affinity) == ("app.id:p", "app.id")
    assert found["B"].task_affinity == "app.id.b"


def test_what_is_unresolved_warns_only_where_it_bears_on_launching(tmp_path):
    body = """<activity android:name=".A" android:label="@string/quiet" android:icon="${quiet}"
            android:enabled="@bool/on" android:taskAffinity="${task}.x" android:launchMode="${m}"/>
        <activity android:name="${gone}"/>
        <provider android:name=".P" android:authorities="${quiet}.files;a.b"/>"""
    package, notes = parse(app(tmp_path, manifest(body)))
    (activity,) = package.activities
    assert (activity.info.enabled, activity.info.launch_mode) == (True, "standard")
    assert type(activity.info.task_affinity) is str
    assert package.providers[0].authorities == ["a.b"]
    assert "quiet" not in notes
    assert [line.startswith("Warning: ") for line in notes.splitlines()] == [True] * 4
    assert "@bool/on" in notes and "--placeholder task=VALUE" in notes


def test_an_activity_declared_twice_is_one_with_both_filters(tmp_path):
    once = f'<activity android:name=".A" android:exported="true">{FILTER}</activity>'
    package, notes = parse(app(tmp_path, manifest(f"{once}\n{once}")))
    assert [len(each.filters) for each in package.activities] == [2]
    assert "also declared on line 3" in notes


def test_the_platform_package_needs_no_dot(tmp_path):
    assert (
        parse(app(tmp_path, manifest(root='package="android"')))[0].application.package == "android"
    )


def test_only_an_apps_own_folder_gives_it_code(tmp_path):
    write(app(tmp_path, manifest()), {"loose.xml": manifest(), ".venv/x.py": ""})
    assert parse(tmp_path)[0].application.code_path is None
    write(tmp_path, {"ui/main.py": ""})
    assert parse(tmp_path)[0].application.code_path == str(tmp_path)
    assert parse(tmp_path / "AndroidManifest.xml")[0].application.code_path is None
    write(tmp_path, {"main.py": ""})
    assert parse(tmp_path / "AndroidManifest.xml")[0].application.code_path == str(tmp_path)
    assert parse(tmp_path / "loose.xml")[0].application.code_path is None


@pytest.mark.parametrize(
    "save",
    [
        *(
            lambda text, name=name: text.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1", "cp1252", "gbk")
        ),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: ("  " + text.replace("\n", "\n\t")).encode(),
        lambda text: text.replace("android:", "a:").replace(":android=", ":a=").encode(),
        lambda text: text.replace('".A"', '"A"').encode(),
    ],
)
def test_a_manifest_reads_the_same_however_it_was_saved(tmp_path, save):
    body = '<activity android:name=".A"\n android:label="Café" android:launchMode="singleTop"/>'
    text = '<?xml version="1.0" encoding="utf-8"?>\n' + manifest(body)
    expected = parse(app(tmp_path, text))
    (tmp_path / "AndroidManifest.xml").write_bytes(save(text))
    assert parse(tmp_path) == expected


def test_a_manifest_does_not_import_the_apk_or_gradle_readers():
    code = (
        "import sys; from tests.parsing.support import *; parse(SAMPLE); "
        "print([m for m in sys.modules if 'androguard' in m or m.endswith(('.apk', '.gradle'))])"
    )
    output = subprocess.check_output([sys.executable, "-c", code], cwd=SAMPLE.parents[2], text=True)
    assert output == "[]\n"
