#!/usr/bin/env bash
# complete.sh INCLUDE-FOLDER LIBRARY TOUR: the tour makes every one of the library's public calls.
set -euo pipefail
export LC_ALL=C

# The hash functions are plain arithmetic, and the tour does not fork.
declared() {
    find "$1/rookery" -maxdepth 1 -name '*.h' ! -name hash.h ! -name jemalloc.h -exec cat {} + |
        tr '\n' ' ' | grep -oP 'ROOK_API [^;(]*?\b\Krook_\w+(?=\()' | grep -vx rook_after_fork_child
}

symbols() {
    nm --format=just-symbols "$@" | sort -u
}

calls=$(declared "$1" | sort | comm -12 - <(symbols --defined-only "$2"))
grep -qx rook_map_create <<<"$calls"
missing=$(comm -23 - <(symbols --undefined-only "$3") <<<"$calls")
[[ ! $missing ]] && exit 0
printf 'Add these calls to the tour in tests/confined:\n%s\n' "$missing" >&2
exit 1
