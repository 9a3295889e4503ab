#!/usr/bin/env bash
# Tests scripts/packages.sh against a pretended system. Nothing is really installed.
# shellcheck disable=SC2317 # the pretended commands are called from packages.sh
set -euo pipefail
cd "$(dirname "$0")/../.."
source scripts/packages.sh

INSTALLED='gcc pkgconf memcached'
AVAILABLE='cmake libboost1.83-dev nutcracker'

dpkg-query() {
    [[ " $INSTALLED " == *" ${*: -1} "* ]] && echo installed
}

# Only simulations come here.
apt-get() {
    tr ' ' '\n' <<<"$AVAILABLE" | grep -qE "${*: -1}"
}

sudo() {
    return 1
}

# Prints the command without its options.
as_root() {
    echo "root: $*" | sed -E 's/ (env|-[^ ]+|[^ ]+=[^ ]+)//g'
}

# expect STATUS OUTPUT PACKAGE...
expect() {
    local output status=0
    output=$(install_packages "${@:3}" 2>&1) || status=$?
    [[ $status == "$1" && $output == "$2" ]] && return
    printf 'For %s, expected status %s and\n%s\nbut got %s and\n%s\n' \
        "${*:3}" "$1" "$2" $status "$output" >&2
    exit 1
}

UPDATE=$'Installing them with apt-get.\nroot: apt-get update'

expect 0 '' gcc 'pkg-config|pkgconf' memcached 'absent?'

expect 0 "Missing packages: cmake libboost1.81-dev absent
$UPDATE
Going without absent, which cannot be installed here.
root: apt-get install cmake libboost1.83-dev" \
    gcc cmake cmake 'libboost1.81-dev|libboost1.83-dev?' 'absent?'

expect 0 "Missing packages: nutcracker
$UPDATE
root: apt-get install nutcracker
root: update-rc.d nutcracker disable
root: invoke-rc.d nutcracker stop" \
    memcached nutcracker

expect 1 "Missing packages: cmake absent
$UPDATE
apt-get cannot install absent or gone." \
    cmake 'absent|gone'

unset -f apt-get dpkg-query
PATH=/nonexistent expect 0 "This is not Debian or Ubuntu. Install your system's equivalents of:
    gcc pkg-config absent" \
    gcc 'pkg-config|pkgconf' 'absent?'
