"""`python -m processes.host` is the `binderlite` command."""

from processes.host.cli import main

raise SystemExit(main())
