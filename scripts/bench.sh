#!/usr/bin/env bash
# Run the benchmark. Arguments go to `binderlite bench`.
set -euo pipefail
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

set_up
exec "$venv/bin/binderlite" bench "$@"
