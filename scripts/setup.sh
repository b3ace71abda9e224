# Sourced by the other scripts. `set_up EXTRA...` makes .venv on first use and installs the project
# into it, and again when pyproject.toml changes. It writes only to standard error.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
venv=$root/.venv

find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.{13,12,11,10} python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "binderlite needs Python 3.10 or later; install it, or name one in \$PYTHON" >&2
    return 1
}

make_venv() {
    local python
    python=$(find_python)
    echo "Making $venv" >&2
    if ! "$python" -m venv --clear "$venv" >&2; then
        echo "Could not make a virtual environment; on Debian or Ubuntu, install python3-venv" >&2
        return 1
    fi
}

install_project() {
    local stamp=$venv/binderlite-installed version extra extras=() missing=
    version="$root $(cksum <"$root/pyproject.toml")"
    for extra in "" "$@"; do
        [[ -z $extra ]] || grep -q "^$extra = \[" "$root/pyproject.toml" || continue
        extras+=(${extra:+"$extra"})
        grep -qsxF "$version $extra" "$stamp" || missing=yes
    done
    [[ -z $missing && -x $venv/bin/binderlite && -x $venv/bin/python ]] && return

    "$venv/bin/python" -c 'import pip' 2>/dev/null || make_venv
    local list
    list=$(IFS=,; echo "${extras[*]}")
    echo "Installing binderlite${list:+[$list]}" >&2
    (cd "$root" && "$venv/bin/python" -m pip install -qq \
        --editable ".${list:+[$list]}") >&2
    for extra in "" "${extras[@]}"; do
        echo "$version $extra"
    done >>"$stamp"
}

set_up() {
    install_project "$@"
    # An editable install has no bytecode, and where Python may not write any, each start compiles.
    "$venv/bin/python" -m compileall -q "$root"/{binderlite,processes,launcher_demo} >&2 || true
}
