"""Where Android 10 differs from 14: one table, so that no rule tests a version number."""

from __future__ import annotations

from typing import NamedTuple


class Behaviour(NamedTuple):
    """The defaults are Android 14's. Android 10 has every switch the other way."""

    api: int = 34
    max_cached_processes: int = 1024
    # Tasks
    back_keeps_launcher_root: bool = True
    affinity_has_uid: bool = True
    finishing_source_keeps_task: bool = True
    single_top_with_request_code: bool = True
    base_intent_ignores_package: bool = True
    single_instance_per_task: bool = True
    replaced_tasks_are_removed: bool = True
    # Lifecycle
    started_state: bool = True
    start_to_stop_is_direct: bool = True
    result_after_on_start: bool = True
    # Starts and processes
    short_app_switch_window: bool = True
    fork_during_pause: bool = True
    finish_attach_application: bool = True
    package_visibility: bool = True
    implicit_intents_need_exported: bool = True
    unverified_links_go_to_browser: bool = True
    # Words
    wm_event_tags: bool = True
    start_line_has_result: bool = True
    displayed_line_has_user: bool = True
    relaunch_launch_state: bool = True
    missing_class_names_filter: bool = True
    shell_exception_names_command: bool = True
    dumpsys_has_root_tasks: bool = True
    dead_system_runtime_exception: bool = True


ANDROID_14 = Behaviour()
ANDROID_10 = Behaviour._make([29, 32, *[False] * (len(Behaviour._fields) - 2)])
BEHAVIOURS = {each.api: each for each in (ANDROID_14, ANDROID_10)}
