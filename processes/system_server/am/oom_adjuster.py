"""oom_adj, from what each process shows. Worked out when asked for, so a launch pays nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum

from processes.system_server.am.process_record import ProcessRecord, Rank
from processes.system_server.core import Core

SERVICE_ADJ = 500
CACHED_APP_MIN_ADJ = 900
CACHED_APP_MAX_ADJ = 999
_CACHED_STEP = 10


class Shown(Enum):
    """The most important thing that a process holds. The values are its rank."""

    TOP = Rank(0, "fg", "TOP", 2, "top-activity")
    TOP_SLEEPING = Rank(0, "fg", "TPSL", 12, "top-sleeping")
    VISIBLE = Rank(100, "vis", "TOP", 2, "vis-activity")
    PAUSED = Rank(200, "prcp", "TOP", 2, "pause-activity")
    STOPPING = Rank(200, "prcp", "LAST", 15, "stop-activity")
    HEAVY_WEIGHT = Rank(400, "hvy", "HVY", 13, "heavy")
    HOME = Rank(600, "home", "HOME", 14, "home")
    PREVIOUS = Rank(700, "prev", "LAST", 15, "previous")
    CACHED_ACTIVITY = Rank(900, "cch", "CAC", 16, "cch-act")
    EMPTY = Rank(905, "cch", "CEM", 19, "cch-empty")


class OomAdjuster:
    def __init__(
        self,
        core: Core,
        most_recent_first: Callable[[], Iterator[ProcessRecord]],
        shown_by: Callable[[ProcessRecord], Shown],
    ) -> None:
        self._core = core
        self._most_recent_first = most_recent_first
        self._shown_by = shown_by

    def ranks(self) -> Iterator[tuple[ProcessRecord, Rank]]:
        """Most recently used first. A cached process ranks lower the older it is."""
        seen = {Shown.CACHED_ACTIVITY: 0, Shown.EMPTY: 0}
        for process in self._most_recent_first():
            shown = self._shown_by(process)
            rank: Rank = shown.value
            if shown in seen:
                adj = min(rank.adj + _CACHED_STEP * seen[shown], CACHED_APP_MAX_ADJ)
                seen[shown] += 1
                above = adj - CACHED_APP_MIN_ADJ
                rank = rank._replace(adj=adj, label=f"cch+{above}" if above else "cch")
            yield process, rank

    def rank_of(self, process: ProcessRecord) -> Rank:
        return process.last_rank or next(rank for each, rank in self.ranks() if each is process)

    def over_the_limit(self, process_count: int) -> list[tuple[ProcessRecord, str]]:
        """The oldest cached processes beyond the limit, of which half may be empty."""
        setting = self._core.settings.get("global", "max_cached_processes") or ""
        valid = setting.isascii() and setting.isdigit() and len(setting) < 10
        limit = int(setting) if valid else self._core.behaviour.max_cached_processes
        if process_count <= limit // 2:
            return []
        room = {"cch-empty": limit // 2, "cch-act": limit - limit // 2}
        counts = dict.fromkeys(room, 0)
        doomed = []
        for process, rank in self.ranks():
            if (kind := rank.adj_type) in room:
                counts[kind] += 1
                if counts[kind] > room[kind]:
                    word = "empty" if kind == "cch-empty" else "cached"
                    doomed.append((process, f"{word} #{counts[kind]}"))
        return doomed
