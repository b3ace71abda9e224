#!/usr/bin/env bash
# Boot a device with the demo apps and leave it running. Arguments go to `binderlite boot`.
# With --demo: show three starts on a throw-away device.
set -euo pipefail
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

set_up apk ui
if [[ ${1-} == --demo ]]; then
    exec "$venv/bin/binderlite" demo "${@:2}"
fi
exec "$venv/bin/binderlite" boot --demo-apps "$@"
