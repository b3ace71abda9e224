"""One start, in the order to read it: `starter`, `gates`, `flags`, `task_choice`, `reuse`, `place`."""
