"""One start. Read in order: `starter`, `gates`, `flags`, `task_choice`, `reuse`, `place`."""
