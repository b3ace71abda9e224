#!/usr/bin/env bash
# Run the soak; `--help` lists its options.
set -euo pipefail
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

set_up
exec "$venv/bin/python" -m processes.host.soak "$@"
