#!/usr/bin/env bash
# Checks the lists of system calls in docs/embedding.md.
#   system_calls.sh SOURCE memory|files PROGRAM   gives that list to the program of seccomp.c
#   system_calls.sh SOURCE named LIBRARY          finds calls on paths that the tour does not take
set -euo pipefail
export LC_ALL=C
source=$1

# Prints the calls in the rows of the manual's table whose first column matches.
listed() {
    # shellcheck disable=SC2016 # the quotes are the manual's
    sed -n '/^## seccomp/,/^## /p' "$source/docs/embedding.md" | grep -P "^\| $1" | cut -d'|' -f3 |
        grep -oP '`\K\w+(?=`)' | sort -u
}

# Prints the system calls that the library makes by number or imports under their own names.
named() {
    local kernel
    kernel=$(cc -dM -E -include sys/syscall.h -x c /dev/null | grep -oP ' SYS_\K\w+')
    nm --undefined-only --format=just-symbols "$1" | sed 's/@.*//' | grep -xF "$kernel"
    grep -rhoP '\bSYS_\K[a-z]\w+' "$source/src"
}

case $2 in
memory) mapfile -t calls < <(listed '(?!Saving)') && "$3" "${calls[@]}" ;;
files) mapfile -t calls < <(listed '') && "$3" "${calls[@]}" ;;
named)
    calls=("$(named "$3" | sort -u)")
    ! comm -23 - <(listed '') <<<"${calls[0]}" | sed 's/^/The manual does not list /' | grep .
    ;;
*) exit 2 ;;
esac
