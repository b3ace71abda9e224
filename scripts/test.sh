#!/usr/bin/env bash
# Run the tests. Arguments go to pytest, which runs in the project's root.
set -euo pipefail
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

set_up test apk ui
cd "$root"
exec "$venv/bin/python" -m pytest "$@"
