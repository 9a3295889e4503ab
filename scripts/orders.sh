# shellcheck shell=bash
# scripts/mutants --orders: weakens each memory order of the library by one step, in turn. Nothing
# is compiled for that: tests/schedule/memory/orders.h has how the scheduled programs do it.

ORDERS=build/mutants/orders
BIN=build/release/bin
EXPLANATION='Beyond the model:'

# What is tried on a weakening, until one catches it: rookery-schedule's options, and a pattern for
# the cases, of which only those that reach the access are run.
SEARCHES=(
    '--preemptions 1 --reorderings 1;.'
    '--seeds 300;/medley$'

)

# Prints each weakening as "FILE:LINE:ORDER FUNCTION() OLD-ORDER ACCESS".
list_weakenings() {
    local program
    for program in rookery-schedule "${programs[@]}"; do
        ROOKERY_ORDERS=list "$BIN/$program"
    done | sort -u -t ' ' -k 1,1V
}

# Prints "FILE:LINE WHO" for each case or other program that reaches the line, the cheapest first.
list_reached() {
    local program
    for program in "${programs[@]}"; do
        ROOKERY_ORDERS=reached "$BIN/$program" | awk -v who="$program" '/^reached/ { print $2, who }'
    done | sort -u
    ROOKERY_ORDERS=reached $BIN/rookery-schedule --preemptions 1 --memory hardware |
        awk '/^reached/ { split($3, part, "/"); lines[$2 " " part[1] "/" part[2] "/" part[3]] }
             / schedules / { for (line in lines) print $2, line; delete lines }' |
        sort -n | cut -d ' ' -f 2-
}

# Prints the ordered accesses of the source that no scheduled program contains, in the same form.
list_unscheduled() {
    grep -rnE 'sync_cas\(|sync_[a-z_]+\(.*(acquire|release|acq_rel|seq_cst)\)' src |
        awk -F : 'NR == FNR { scheduled[$1]; next }
                  !($1 in scheduled) && !/#define/ { print $1 ":" $2 ":unscheduled" }' \
            "$ORDERS/weakenings" -
}

# is_explained FILE LINE: whether the nearest comment above, in the same paragraph, gives a reason.
is_explained() {
    head -n "$2" "$1" | tac | awk -v words="$EXPLANATION" '
        index($0, words) { found = 1 }
        found || /\/\*/ || /^}?$/ { exit }
        END { exit !found }'
}

# catches WEAKENING PROGRAM [ARGUMENT...]: prints the check that fails, if one does.
catches() {
    local log=$ORDERS/${1//[\/:]/-}.log check=("${@:2}") name
    ! ROOKERY_WEAKEN=$1 timeout "$TIME_LIMIT" "$BIN/${check[0]}" "${check[@]:1}" &>"$log" &&
        grep -qE "$EVIDENCE" "$log" || return 1

    if [[ ${check[0]} == rookery-schedule ]]; then
        name=$(sed -nE 's/^Replay with: --only ([^ ]*).*/\1/p' "$log")
        mapfile -t check < <(printf '%s\n' "${check[@]}" | grep -v '^--only=')
        check+=("--only=$name")
    fi
    # A check that fails anyway would seem to catch everything.
    name=$ORDERS/${check[*]//\//-}.passes
    [[ -f $name ]] || "$BIN/${check[0]}" "${check[@]:1}" &>"$log.unchanged" || (($? == 3)) || {
        echo "${check[*]} fails with no order weakened: see $log.unchanged" >&2
        return 1
    }
    touch "$name"
    echo "${check[*]}"
}

# search WEAKENING SEARCH...
search() {
    local weakening=$1 search options who cases
    mapfile -t who < <(awk -v line="${1%:*}" '$1 == line { print $2 }' "$ORDERS/reached")
    for search in $(printf '%s\n' "${who[@]}" | grep '^test_'); do
        ! catches "$weakening" "$search" || return 0
    done
    for search in "${@:2}"; do
        read -ra options <<<"${search%;*}"
        # The quadratic and double-hashing probes count only for the lines that are theirs alone.
        mapfile -t cases < <(printf '%s\n' "${who[@]}" | grep / | grep -vE '/(quadratic|double)/')
        ((${#cases[@]})) || mapfile -t cases < <(printf '%s\n' "${who[@]}" | grep /)
        mapfile -t cases < <(printf '%s\n' "${cases[@]}" | sed 'p; s|[^/]*$|medley|' |
            grep -E "${search#*;}" | awk '!seen[$0]++ { print "--only=" $0 }')
        while ((${#cases[@]})); do
            ! catches "$weakening" rookery-schedule --memory hardware "${options[@]}" \
                "${cases[@]:0:8}" || return 0
            cases=("${cases[@]:8}")
        done
    done
    return 1
}

# Prints one line, which begins with the verdict. An order with a reason gets only the first search.
try_weakening() {
    local weakening=${1%% *} file line verdict=UNEXPLAINED searches=("${SEARCHES[@]}") check
    IFS=: read -r file line _ <<<"$weakening"
    ! is_explained "$file" "$line" || verdict=explained searches=("${SEARCHES[0]}")
    if check=$(search "$weakening" "${searches[@]}"); then
        echo "caught      $weakening by ${check/ --memory hardware/}"
    else
        printf '%-11s %s\n' "$verdict" "$1"
    fi
}

# try_orders [PATTERN...]: those whose FILE:LINE:ORDER or function matches; by default, all.
try_orders() {
    local programs weakening running=0
    mapfile -t programs < <(basename -s .c tests/schedule/test_*.c | grep -v machine |
        sed 's/^test_/test_schedule_/')
    rm -rf "$ORDERS" && mkdir -p "$ORDERS"
    cmake --preset release &>"$ORDERS/build.log"
    cmake --build build/release --parallel "$(nproc)" --target rookery-schedule "${programs[@]}" \
        &>>"$ORDERS/build.log" || { echo "The build fails: see $ORDERS/build.log" >&2 && exit 1; }

    list_weakenings >"$ORDERS/weakenings"
    list_reached >"$ORDERS/reached"
    { cat "$ORDERS/weakenings" && list_unscheduled; } | grep -E "$(IFS='|' && echo "$*")" | {
        while read -r weakening; do
            ((++running <= $(nproc))) || wait -n
            try_weakening "$weakening" &
        done
        wait
    } | awk '{ print; fflush(); count[$1]++ }
             END { printf "%d caught, %d explained, %d unexplained\n",
                          count["caught"], count["explained"], count["UNEXPLAINED"]
                   exit count["UNEXPLAINED"] > 0 }'
}
