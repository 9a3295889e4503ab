#!/usr/bin/env bash
# The headers keep the last release's binary interface, and scripts/abi would notice if they did not.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# expect STATUS HEADER SED-SCRIPT
expect() {
    local status=0
    cp -r include "$scratch"
    sed -i "$3" "$scratch/include/rookery/$2"
    ! cmp --silent {include,"$scratch/include"}/rookery/"$2" || { echo "'$3' changes nothing" && exit 1; }
    scripts/abi "$scratch/include" &>"$scratch/log" || status=$?
    [[ $status == "$1" ]] && { ((status == 0)) || grep -q 'raise SOVERSION' "$scratch/log"; } && return
    echo "After '$3' in $2, scripts/abi ended with $status:" && cat "$scratch/log" && exit 1
}

scripts/abi | tee "$scratch/log"
! grep -q 'has been raised' "$scratch/log" || exit 0

expect 1 options.h 's/^} rook_options;/    int more;\n&/'
expect 1 statistics.h 's/size_t segments;/size_t slots;/; t; s/size_t slots;/size_t segments;/'
expect 1 dict.h 's/^} rook_dict_hooks;/    int more;\n&/'
expect 1 common.h 's/ROOK_OK = 0,/& ROOK_FIRST,/'
expect 1 map.h 's/rook_map_reserve(rook_map \*map, size_t/rook_map_reserve(rook_map *map, int/'
expect 1 map.h '/^ROOK_API.* rook_map_shrink(/d'
expect 0 common.h 's/^} rook_status;/    , ROOK_LAST\n&/'
expect 0 map.h 's/^ROOK_API.* rook_map_shrink(/ROOK_API void rook_map_more(void);\n&/'
