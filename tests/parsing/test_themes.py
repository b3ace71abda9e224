import pytest

from tests.parsing.support import SAMPLE, activities, app, manifest, parse

STYLES = """
    <attr name="see" format="boolean"/>
    <style name="Glass" parent="Theme.AppCompat">
        <item name="android:windowIsTranslucent"> true </item></style>
    <style name="Glass.Child"/>
    <style name="Glass.Orphan" parent=""/>
    <style name="Glass.Solid"><item name="android:windowIsTranslucent">false</item></style>
    <style name="Docked" parent="android:style/Theme.Dialog">
        <item name="android:windowIsFloating">false</item></style>
    <style name="ByAttr" parent="@style/Theme.Material3.DayNight"><item name="see">true</item>
        <item name="android:windowIsFloating">?attr/see</item></style>
    <style name="Sure" parent="FromALibrary">
        <item name="android:windowIsFloating">true</item></style>
    <item type="style" name="Nickname">@style/Glass</item>
    <style name="Unsure" parent="FromALibrary"/>
    <style name="Loop" parent="Loop"/>
"""


def themed(folder, theme, values=STYLES):
    text = manifest('<activity android:name=".A"/>', f'android:theme="{theme}"')
    package, notes = parse(app(folder, text, values))
    return package.activities[0].info, notes


@pytest.mark.parametrize(
    ("theme", "translucent"),
    {
        "@android:style/Theme.Translucent.NoTitleBar": True,
        "@android:style/Theme.DeviceDefault.Light.Dialog.Alert": True,
        "@android:style/Theme.Holo.Panel": True,
        "@android:style/Theme.Material.DialogWhenLarge": False,
        "@android:style/Theme.Material.NoActionBar.TranslucentDecor": False,
        "@style/Theme.AppCompat.DayNight.Dialog.MinWidth": True,
        "@style/Theme.Material3.Light.BottomSheetDialog": True,
        "@style/Theme.MaterialComponents.DayNight.NoActionBar": False,
        "@style/Glass": True,
        "@style/Glass.Child": True,
        "@style/Glass.Orphan": False,
        "@style/Glass.Solid": False,
        "@style/Docked": False,
        "@style/ByAttr": True,
        "@style/Sure": True,
        "@style/Nickname": True,
    }.items(),
)
def test_translucency_follows_the_theme_and_its_parents(tmp_path, theme, translucent):
    info, notes = themed(tmp_path, theme)
    assert (info.translucent, notes) == (translucent, "")


@pytest.mark.parametrize(
    ("theme", "named"),
    [
        ("@style/Theme.Transparent", "@style/Theme.Transparent"),
        ("@style/Theme.AppCompat.Translucent", "@style/Theme.AppCompat.Translucent"),
        ("@style/Unsure", "@style/FromALibrary (for @style/Unsure)"),
        ("@style/Loop", "parents of @style/Loop"),
    ],
)
def test_an_unknown_theme_is_opaque_with_a_warning(tmp_path, theme, named):
    info, notes = themed(tmp_path, theme)
    assert not info.translucent
    assert named in notes and "opaque" in notes


def test_wallpaper_and_no_display(tmp_path):
    assert themed(tmp_path, "@android:style/Theme.Wallpaper.NoTitleBar")[0].show_wallpaper
    hop = activities(SAMPLE)["Hop"]
    assert hop.no_display and hop.translucent and hop.disable_preview


def test_values_are_those_of_api_34_by_day():
    translucent = [name for name, info in activities(SAMPLE).items() if info.translucent]
    assert translucent == ["Receipt", "Tip", "Day", "Ask", "Hop"]


def test_a_broken_values_file_is_named_and_is_no_refusal(tmp_path):
    info, notes = themed(tmp_path, "@style/Glass", "<style>")
    assert not info.translucent
    assert "values.xml:1: broken XML" in notes
