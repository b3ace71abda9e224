"""What the search finds, in memory."""

import pytest

from processes.host.explore.cast import cast_of
from processes.host.explore.search import EVERYDAY, Search, take_turn
from processes.host.explore.world import World
from tests.explore.support import (
    ICON,
    PACKAGE,
    accepts,
    activity,
    link,
    moves,
    only,
    parse,
    search,
    write,
)

MAIN = activity("Main", ICON, launchMode="singleTop")
DETAIL = activity("Detail")
OTHER_KINDS = ["second-root", "task-hijack"]


def blame(finding):
    return [(each["activity"].rpartition(".")[2], each["attribute"]) for each in finding["cause"]]


@pytest.mark.parametrize(
    "activities",
    [
        [MAIN],
        [activity("Main", ICON, link(), launchMode="singleTask")],
        [MAIN, activity("Off", link(), enabled="false")],
        [MAIN, activity("Door", link(), theme="@android:style/Theme.NoDisplay")],
    ],
)
def test_a_clean_manifest_gives_nothing(tmp_path, activities):
    found = search(tmp_path, *activities)
    assert found.findings == []
    assert found.reaches[0].complete and found.reaches[0].states > 2


@pytest.mark.parametrize(
    ("main", "detail", "blamed", "cure"),
    [
        ({"launchMode": "singleTask"}, {}, ("Main", "launchMode"), '"singleTop" on Main'),
        ({"clearTaskOnLaunch": "true"}, {}, ("Main", "clearTaskOnLaunch"), '"false" on Main'),
        ({}, {"finishOnTaskLaunch": "true"}, ("Pay", "finishOnTaskLaunch"), '"false" on Pay'),
    ],
)
def test_the_icon_destroys_a_screen(tmp_path, main, detail, blamed, cure):
    found = search(tmp_path, activity("Main", ICON, **main), activity("Pay", **detail))
    finding = only(found, "icon-destroys")
    assert moves(finding) == ["tap the icon", "Main starts Pay", "go Home and tap the icon"]
    assert (finding["confidence"], blame(finding)) == ("likely", [blamed])
    assert finding["assumes"] == ["Main starts Pay with no flags."]
    assert finding["cure"]["change"].endswith(cure)
    assert any(blamed[1] in sentence for sentence in finding["why"])
    assert "expect calls Pay onDestroy\n" in finding["scenario"]


def test_a_no_history_screen_is_meant_to_go(tmp_path):
    main = activity("Main", ICON, launchMode="singleTask")
    assert search(tmp_path, main, activity("Pay", noHistory="true")).findings == []


def test_a_second_root_and_the_price_of_its_cure(tmp_path):
    alone = only(search(tmp_path, activity("Main", ICON)), "second-root")
    assert alone["steps"][-1]["stacks"] == "[Main Main]"
    assert (alone["cure"]["change"], alone["cure"]["brings"]) == (
        'set android:launchMode="singleTop" on Main',
        [],
    )
    cure = only(search(tmp_path, activity("Main", ICON), DETAIL), "second-root")["cure"]
    assert "singleTask" in cure["change"]
    assert [each["kind"] for each in cure["brings"]] == ["icon-destroys"]


def test_harms_with_one_cause_are_one_finding(tmp_path):
    (finding,) = search(tmp_path, activity("Main", ICON, link())).findings
    assert (finding["kind"], finding["confidence"]) == ("link-in-sender", "certain")
    assert (finding["assumes"], finding["steps"][0]["stacks"]) == ([], "[OtherApp Main]")
    assert [each["kind"] for each in finding["also"]] == ["second-root"]
    assert finding["cure"]["change"] == 'set android:launchMode="singleTask" on Main'


def test_activities_with_one_fault_are_one_finding_and_the_surest_is_first(tmp_path):
    pages = [activity(f"Page{n}", link(f'android:scheme="page{n}"')) for n in range(3)]
    main = activity("Main", ICON, launchMode="singleTask")
    found = search(tmp_path, main, DETAIL, *pages, ignore=["task-hijack"], affinity=None)
    assert [each["confidence"] for each in found.findings] == ["likely", "possible"]
    assert blame(found.findings[1]) == [(f"Page{n}", "launchMode") for n in range(3)]
    assert found.ignored == ["task-hijack"]


@pytest.mark.parametrize(
    ("activities", "blamed", "confidence"),
    [
        (
            [MAIN, activity("Pick", accepts("PICK"), launchMode="singleInstancePerTask")],
            ("Pick", "launchMode"),
            "certain",
        ),
        ([activity("Main", ICON, noHistory="true"), DETAIL], ("Main", "noHistory"), "possible"),
    ],
)
def test_a_result_that_cannot_arrive(tmp_path, activities, blamed, confidence):
    finding = only(search(tmp_path, *activities, ignore=OTHER_KINDS), "result-lost")
    assert (blame(finding), finding["confidence"]) == ([blamed], confidence)
    assert moves(finding)[-1].endswith("finishes with RESULT_OK")
    assert "onActivityResult" not in finding["scenario"].splitlines()[-1]
    assert finding["cure"]["change"].endswith(f"on {blamed[0]}")


def test_single_task_keeps_its_result_unless_an_affinity_parts_them(tmp_path):
    flow = [activity("SignIn", launchMode="singleTask"), activity("Redirect", link())]
    ignore = [*OTHER_KINDS, "back-goes-home", "link-in-sender"]
    assert search(tmp_path, MAIN, *flow, ignore=ignore, affinity=None).findings == []
    apart = activity("Main", ICON, launchMode="singleTop", taskAffinity="")
    (finding,) = search(tmp_path, apart, *flow, ignore=ignore, affinity=None).findings
    assert (finding["kind"], blame(finding)) == ("result-lost", [("Main", "taskAffinity")])
    assert finding["cure"]["change"] == f'set android:taskAffinity="{PACKAGE}" on Main'


@pytest.mark.parametrize(
    ("main", "detail", "blamed"),
    [
        ({"launchMode": "singleInstance"}, {}, ("Main", "launchMode")),
        ({}, {"launchMode": "singleInstance"}, ("Call", "launchMode")),
        ({}, {"launchMode": "singleTask", "taskAffinity": ":call"}, ("Call", "taskAffinity")),
    ],
)
def test_back_goes_home_past_a_live_screen(tmp_path, main, detail, blamed):
    activities = activity("Main", ICON, **main), activity("Call", **detail)
    (finding,) = search(tmp_path, *activities, ignore=OTHER_KINDS, affinity=None).findings
    assert (finding["kind"], blame(finding)) == ("back-goes-home", [blamed])
    assert (len(finding["steps"]), finding["steps"][-1]["stacks"]) == (4, "home [Main]")
    assert finding["cure"]["change"].endswith(f"on {blamed[0]}")


def test_another_app_enters_the_task_on_android_10(tmp_path):
    (finding,) = search(tmp_path, MAIN, affinity=None).findings
    assert (finding["kind"], finding["api"]) == ("task-hijack", 29)
    assert "\nboot --api 29\n" in finding["scenario"]
    assert finding["cure"]["change"] == 'set android:taskAffinity="" on <application>'


@pytest.mark.parametrize(
    ("activities", "change"),
    [
        ([activity("Main", ICON, exported="false")], 'exported="true" on Main'),
        ([activity("Main", ICON, permission="org.sample.KEY")], 'permission="" on Main'),
        ([MAIN, activity("Page", link(), exported="false")], 'exported="true" on Page'),
        ([MAIN, activity("Page", link(categories=""))], 'DEFAULT" /> to the filters of Page'),
    ],
)
def test_a_way_in_that_is_closed(tmp_path, activities, change):
    finding = search(tmp_path, *activities, ignore=OTHER_KINDS).findings[0]
    assert (finding["kind"], finding["confidence"]) == ("unreachable", "certain")
    assert finding["cure"]["change"].endswith(change)


def test_many_activities_cost_no_more_than_one_and_runs_agree(tmp_path):
    few = search(tmp_path, MAIN, DETAIL)
    many = search(tmp_path, MAIN, DETAIL, *(activity(f"More{n}") for n in range(200)))
    assert (few.reaches, few.findings) == (many.reaches, many.findings)


def test_work_is_bounded_and_the_depth_is_told(tmp_path):
    cast = cast_of(parse(write(tmp_path, activity("Main", ICON, link()), DETAIL)))
    reach = Search(cast, EVERYDAY).run(max_depth=8, max_work=60)
    assert not reach.complete and 0 < reach.depth < 4
    assert 60 <= reach.commands < 80


def test_the_walk_sees_what_plain_replay_of_every_sequence_sees(tmp_path):
    activities = (
        activity("Main", ICON, link()),
        DETAIL,
        activity("Call", launchMode="singleInstance"),
    )
    cast = cast_of(parse(write(tmp_path, *activities, affinity=None)))
    shortest, paths = {}, [()]
    for path in paths:
        world = World(34, EVERYDAY.packages(cast))
        turns = [take_turn(cast, world, move)[0] for move in path]
        harms = list(EVERYDAY.judge(turns[-1])) if turns else []
        for harm in harms:
            shortest.setdefault(harm.title, len(path))
        if not harms and len(path) < 4:
            options = EVERYDAY.moves(cast, world.picture)
            paths += [(*path, move) for move in options if len(path) < 3 or move.is_probe]
    walk = Search(cast, EVERYDAY)
    walk.run(max_depth=3, max_work=10_000)
    seen = sorted(walk.sightings(), key=lambda each: -len(each.path))
    assert len(shortest) == 3
    assert {each.harm.title: len(each.path) for each in seen} == shortest


def test_no_other_app_can_claim_a_private_affinity(tmp_path):
    assert search(tmp_path, MAIN, affinity=":mine").findings == []
