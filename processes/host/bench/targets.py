"""What the framework holds itself to: ratios of medians from one run."""

from __future__ import annotations

from typing import NamedTuple

from processes.host.bench.results import Results


class Target(NamedTuple):
    row: str
    against: str
    at_most: float
    goal: float | None = None

    def verdict(self, ratio: float) -> str:
        if self.goal is not None and ratio <= self.goal:
            return "goal"
        return "met" if ratio <= self.at_most else "MISSED"


TARGETS = (
    Target("cold", "floor-fork", 2.5, 1.5),
    Target("cold-pooled", "floor-fork", 1.2, 0.75),
    Target("warm", "floor-fork", 0.8, 0.4),
    Target("hot", "floor-fork", 0.6, 0.25),
    Target("cold", "cold-no-zygote", 0.15, 0.1),
    Target("ipc-binder", "ipc-pyzmq", 1.5, 1.15),
    Target("hot-40-apps", "hot-4-apps", 1.3, 1.05),
    Target("app-memory", "app-memory-no-zygote", 0.4, 0.25),
    Target("boot", "floor-spawn", 6, 3),
    Target("further-scenario", "floor-spawn", 3, 1),
    Target("tap-cold", "floor-fork", 4),
    Target("tap-hot", "floor-fork", 1.5),
)


def ratios(results: Results) -> list[tuple[Target, float]]:
    """Empty for a user's app: the targets are for a plain activity."""
    rows = {} if results.app else results.rows
    return [
        (target, rows[target.row].median / rows[target.against].median)
        for target in TARGETS
        if target.row in rows and target.against in rows
    ]
