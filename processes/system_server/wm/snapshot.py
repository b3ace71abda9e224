"""Pictures of the state, for the shell."""

from __future__ import annotations

from processes.framework.snapshots import (
    ActivitySnapshot,
    ActivitySummary,
    ProcessSnapshot,
    SystemSnapshot,
    TaskSnapshot,
    TaskSummary,
)
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.manager import WindowManager
from processes.system_server.wm.task import Task


def summarise_tasks(wm: WindowManager) -> list[TaskSummary]:
    return [
        TaskSummary(
            task.id,
            task.is_home,
            task.info.task_affinity,
            [
                ActivitySummary(
                    record.component.flatten_to_short_string(),
                    record.state.value,
                    record.process.pid if record.process else None,
                    record.token,
                )
                for record in task.activities
            ],
        )
        for task in wm.display.tasks
    ]


def take_snapshot(wm: WindowManager) -> SystemSnapshot:
    top_resumed, focused = wm.top_resumed.activity, wm.display.top_running
    return SystemSnapshot(
        api=wm.behaviour.api,
        tasks=[_task(task) for task in wm.display.tasks],
        recents=[_task(task) for task in wm.recents.tasks],
        visible_recents=[task.id for task in wm.recents.shown()],
        processes=[
            ProcessSnapshot(
                process.pid,
                process.uid,
                process.name,
                [process.application.package],
                rank.adj,
                rank.label,
                rank.proc_state,
                rank.adj_type,
                process.waiting_for_debugger,
            )
            for process, rank in wm.processes.oom.ranks()
            if process.pid
        ],
        top_resumed=top_resumed.token if top_resumed else 0,
        focused=focused.token if focused else 0,
        awake=wm.power.awake,
        keyguard_showing=wm.power.keyguard_showing,
        wallpaper_visible=wm.windows.wallpaper_visible,
        rotation=wm.configuration.rotation,
        locked_tasks=[task.id for task in wm.lock_task.tasks],
        last_transition=wm.windows.last_transition,
    )


def _task(task: Task) -> TaskSnapshot:
    return TaskSnapshot(
        id=task.id,
        home=task.is_home,
        user_id=task.user_id,
        affinity=task.affinity,
        intent=task.intent.copy(),
        real_activity=task.real_activity,
        label=task.info.label or task.info.application.label,
        visible=any(record.visible for record in task.activities),
        translucent=not task.is_opaque,
        windowing_mode=task.windowing_mode,
        in_recents=task.in_recents,
        last_paused=task.last_paused.token if task.last_paused else 0,
        activities=[_activity(record) for record in task.activities],
    )


def _activity(record: ActivityRecord) -> ActivitySnapshot:
    target = record.result_to
    return ActivitySnapshot(
        token=record.token,
        component=record.info.component,
        real_component=record.component,
        intent=record.intent.copy(),
        state=record.state.value,
        process_name=record.info.process_name,
        pid=record.process.pid if record.process else None,
        launched_from_uid=record.launched_from_uid,
        launched_from_package=record.launched_from_package,
        launch_mode=record.launch_mode,
        finishing=record.finishing,
        visible=record.visible,
        occludes_parent=record.occludes,
        have_state=record.have_state,
        saved_state_size=len(record.saved_state or b""),
        result_to=target.activity.token if target else 0,
        request_code=target.request_code if target else -1,
        starting_window=record.starting_window,
        uri_grants=[grant.uri for grant in record.uri_grants],
        content=record.content,
    )
