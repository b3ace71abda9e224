import os
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processes.framework.text import InputError
from tests.parsing.support import manifest, parse, refusal, write

MAIN = "app/src/main/AndroidManifest.xml"
MERGED = "app/build/intermediates/merged_manifests/debug/processDebugManifest/AndroidManifest.xml"
BODY = '<activity android:name=".A" android:taskAffinity="${task}" android:theme="@style/Glass"/>'
GLASS = """<resources><style name="Glass">
    <item name="android:windowIsTranslucent">true</item></style></resources>"""
GROOVY = """
plugins { id 'com.android.application' }
android {
    namespace 'name.space' // applicationId "in.comment"
    /* targetSdk 1 } */
    defaultConfig {
        applicationId "app.id"
        testApplicationId "test.id"
        targetSdkVersion 30
        manifestPlaceholders = [url: "https://x/{",
                                'task': "a.task"]
        resValue "string", "app_name", "My App"
    }
    buildTypes { debug { applicationIdSuffix ".debug"; manifestPlaceholders.task = "b.task" } }
    productFlavors { other { applicationId "other.id" } }
}
"""
KOTLIN = """
plugins { alias(libs.plugins.android.application) }
val base: String = "app"
android {
    namespace = project.property("NAMESPACE").toString()
    defaultConfig {
        applicationId = "$base." + Config.LAST
        targetSdk = libs.versions.target.sdk.get().toInt()
        manifestPlaceholders["task"] = "a.task"
        resValue("string", "app_name", "My App")
    }
}
"""
APPLIED = """
apply plugin: 'com.android.application'
apply from: '../common.gradle'
android.namespace = "name.space"
android { productFlavors {
    create("first") { applicationId = "first.id" }
    create("second") { isDefault = true; applicationId = "app.id" }
} }
"""


def project(folder, script=GROOVY, name="build.gradle"):
    return write(
        folder,
        {
            "settings.gradle": "",
            "build.gradle": "plugins { id 'com.android.application' apply false }\n"
            "ext { versions = [target: 30] }",
            "common.gradle": """android { defaultConfig {
                targetSdk rootProject.ext.versions.target
                manifestPlaceholders += mapOf("task" to "a.task")
                resValue 'string', 'app_name', 'My App' } }""",
            "gradle.properties": "# names\nNAMESPACE = name.space\n",
            "gradle/libs.versions.toml": '[versions]\ntarget-sdk = "30"\n[libraries]\n',
            "buildSrc/src/main/kotlin/Config.kt": 'object Config { const val LAST = "id" }',
            f"app/{name}": script,
            MAIN: manifest(BODY, 'android:label="@string/app_name"', root=""),
            "a-lib/build.gradle": "plugins { id 'com.android.library' }",
            "a-lib/src/main/AndroidManifest.xml": "<manifest/>",
            "a-lib/src/main/res/values/themes.xml": GLASS,
        },
    )


@pytest.mark.parametrize(
    ("script", "name"),
    [(GROOVY, "build.gradle"), (KOTLIN, "build.gradle.kts"), (APPLIED, "build.gradle")],
    ids=["groovy", "kotlin", "applied"],
)
@pytest.mark.parametrize("start", ["", "app", "settings.gradle", MAIN])
def test_a_project_gives_its_app_with_the_builds_settings(tmp_path, script, name, start):
    package, notes = parse(project(tmp_path, script, name) / start)
    info = package.activities[0].info
    assert info.component == ("app.id", "name.space.A")
    assert (info.task_affinity, info.translucent) == ("a.task", True)
    assert (package.application.target_sdk, package.application.label) == (30, "My App")
    assert f"Using {tmp_path / MAIN}" in notes and "Warning" not in notes
    assert ("applicationId from the flavour second" in notes) == (script is APPLIED)


def test_the_users_options_come_first(tmp_path):
    package, _ = parse(project(tmp_path), application_id="my.id", placeholders={"task": "my.task"})
    info = package.activities[0].info
    assert (info.component.package, info.task_affinity) == ("my.id", "my.task")


def test_what_is_computed_is_reported_and_not_guessed(tmp_path):
    script = """def id = "one.id"
        if (ci) { id = "two.id" }
        android { namespace "name.space"
            defaultConfig { applicationId id
                targetSdk 30 + 1
                manifestPlaceholders = [task: System.getenv("TASK")] } }"""
    package, notes = parse(project(tmp_path, script))
    assert (package.application.package, package.application.target_sdk) == ("name.space", 34)
    assert "build.gradle:4: applicationId is not a literal" in notes
    assert "build.gradle:5: targetSdk is not a literal" in notes
    assert "no value for ${task}" in notes


def test_a_computed_namespace_asks_for_the_option(tmp_path):
    project(tmp_path, GROOVY.replace("'name.space'", "compute()"))
    assert "build.gradle:4: namespace is not a literal; give it with --package" in refusal(tmp_path)
    assert parse(tmp_path, namespace="a.b")[0].activities[0].info.component == ("app.id", "a.b.A")


def test_a_merged_manifest_is_preferred_and_a_stale_one_is_flagged(tmp_path):
    merged = manifest(
        '<activity android:name="lib.B" android:theme="@style/Glass"/>',
        top='<uses-sdk android:targetSdkVersion="31"/>',
        root='package="app.id.debug"',
    )
    of_tests = MERGED.replace("/debug/", "/debugAndroidTest/")
    write(project(tmp_path), {MERGED: merged, of_tests: manifest()})
    package, notes = parse(tmp_path)
    info = package.activities[0].info
    assert (info.component, info.translucent) == (("app.id.debug", "lib.B"), True)
    assert package.application.target_sdk == 31
    assert notes == f"Using {tmp_path / MERGED}, the merged manifest of the last build"
    os.utime(tmp_path / MERGED, (0, 0))
    assert f"{MAIN} has changed since that build" in parse(tmp_path)[1]


def test_among_several_apps_only_one_named_app_is_chosen(tmp_path):
    write(project(tmp_path), {"wear/build.gradle": GROOVY})
    assert f"Other app modules: {tmp_path / 'wear'}" in parse(tmp_path)[1]
    (tmp_path / "app").rename(tmp_path / "phone")
    assert f"install one of {tmp_path / 'phone'}, {tmp_path / 'wear'}" in refusal(tmp_path)


def test_a_folder_with_no_app_is_refused(tmp_path):
    assert "found no AndroidManifest.xml" in refusal(tmp_path)


_WORDS = (
    "android defaultConfig applicationId manifestPlaceholders resValue apply from def val object "
    'ext set to as 1 \'a\' "${a}" "$ { } ( ) [ ] = += + . , : ; /* \n'
)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(_WORDS.split(" ")), max_size=20))
def test_any_script_is_read_or_refused(tmp_path_factory, words):
    script = f"{GROOVY}\n{' '.join(words)}\nandroid {{ {' '.join(words)}"
    files = {"app/build.gradle": script, MAIN: manifest(BODY, root="")}
    with suppress(InputError):
        package, _ = parse(write(tmp_path_factory.getbasetemp() / "script", files) / "app")
        assert package.activities[0].info.component.class_name == "name.space.A"
