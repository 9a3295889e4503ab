# shellcheck shell=bash
# scripts/mutants --orders: weakens each memory order of the library by one step, in turn. Nothing
# is compiled for that: tests/schedule/memory/orders.h has how the scheduled programs do it.

ORDERS=build/mutants/orders
BIN=build/release/bin
HINTS=tests/mutants/orders.txt
EXPLANATION='Beyond the model:'
PROGRAMS=(test_schedule_{placement,reclaim,prefix,free_list,capacity,credit,throttle,nodes,objects,cache})
TABLES=(map/{chained,linear,cuckoo,quadratic} flat/{set,wide} dict/linear)
MOST_CASES=40
MISSED_A_LANDMARK=3
WEAK=(rookery-schedule --memory=weak)

# Prints each weakening as "FILE:LINE:ORDER FUNCTION() OLD-ORDER ACCESS".
list_weakenings() {
    local program
    for program in rookery-schedule "${PROGRAMS[@]}"; do
        ROOKERY_ORDERS=list "$BIN/$program"
    done | sort -u -t ' ' -k 1,1V
}

# Prints the ordered accesses of the files that no scheduled program contains, in the same form.
list_unscheduled() {
    grep -rnE 'sync_cas\(|sync_[a-z_]+\(.*(acquire|release|acq_rel|seq_cst)\)' src |
        awk -F : 'NR == FNR { scheduled[$1]; next }
                  !($1 in scheduled) && !/#define/ { print $1 ":" $2 ":unscheduled" }' \
            "$ORDERS/weakenings" -
}

# Prints "FILE:LINE WHO" for each case or other program that reaches the line, the cheapest first.
list_reached() {
    local program patterns=("${TABLES[@]/%//*}")
    ROOKERY_ORDERS=reached $BIN/rookery-schedule --preemptions 1 "${patterns[@]/#/--only=}" |
        awk '/^reached/ { split($3, part, "/"); lines[$2 " " part[1] "/" part[2] "/" part[3]] }
             / schedules / { for (line in lines) print $2, line; delete lines }' |
        sort -n | cut -d ' ' -f 2- || return
    for program in "${PROGRAMS[@]}"; do
        ROOKERY_ORDERS=reached "$BIN/$program" 2>&1 |
            awk -v who="$program" '/^reached/ && !seen[$2]++ { print $2, who }' || return
    done
}

# is_explained FILE LINE: whether the nearest comment above, in the same paragraph, gives a reason.
is_explained() {
    awk -v words="$EXPLANATION" -v last="$2" '
        /\/\*/ || /^}?$/ { found = 0 }
        index($0, words) { found = 1 }
        NR == last { exit !found }' "$1"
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
    [[ -f $name ]] || "$BIN/${check[0]}" "${check[@]:1}" &>"$log.unchanged" ||
        (($? == MISSED_A_LANDMARK)) || {
        echo "${check[*]} fails with no order weakened: see $log.unchanged" >&2
        return 1
    }
    touch "$name"
    echo "${check[*]}"
}

# follow_hints WEAKENING FUNCTION
follow_hints() {
    local function order hint check
    while read -r function order hint; do
        [[ $function == "$2" && $order == "${1##*:}" ]] || continue
        read -ra check <<<"$hint"
        [[ $hint == test_* ]] || check=("${WEAK[@]}" "--preemptions=${check[0]}"
            "--reorderings=${check[1]}" "--only=${check[2]}")
        ! catches "$1" "${check[@]}" || return 0
    done <$HINTS
    return 1
}

# Tries what reaches the line: the cheapest cases, the other programs, and then large scenarios.
search() {
    local who cases name
    who=$(awk -v line="${1%:*}" '$1 == line { print $2 }' "$ORDERS/reached")
    # The quadratic probe counts only for the lines that are its alone.
    mapfile -t cases < <(grep / <<<"$who" | grep -v quadratic || grep / <<<"$who")

    for name in "${cases[@]:0:MOST_CASES}"; do
        ! catches "$1" "${WEAK[@]}" --preemptions=1 --reorderings=1 "--only=$name" || return 0
    done
    for name in "${PROGRAMS[@]}"; do
        [[ $who != *"$name"* ]] || ! catches "$1" "$name" || return 0
    done
    for name in $(printf '%s\n' "${cases[@]%/*}" | sort -u); do
        ! catches "$1" "${WEAK[@]}" --seeds=200 "--only=$name/medley" || return 0
    done
    return 1
}

# Prints one line, which begins with the verdict.
try_weakening() {
    local weakening function file line check
    read -r weakening function _ <<<"$1"
    IFS=: read -r file line _ <<<"$weakening"
    if check=$(follow_hints "$weakening" "$function") ||
        { ! is_explained "$file" "$line" && check=$(search "$weakening"); }; then
        echo "caught      $weakening $function by ${check/ --memory=weak/}"
    elif is_explained "$file" "$line"; then
        echo "explained   $1"
    else
        echo "UNEXPLAINED $1"
    fi
}

# try_orders [PATTERN...]: those whose FILE:LINE:ORDER or function matches; by default, all.
try_orders() {
    local weakening running=0
    rm -rf "$ORDERS" && mkdir -p "$ORDERS"
    cmake --preset release &>"$ORDERS/build.log"
    cmake --build build/release --parallel "$(nproc)" --target rookery-schedule "${PROGRAMS[@]}" \
        &>>"$ORDERS/build.log" || { echo "The build fails: see $ORDERS/build.log" >&2 && exit 1; }

    list_weakenings >"$ORDERS/weakenings"
    list_reached >"$ORDERS/reached" || { echo "The scheduled tests fail as it is." >&2 && exit 1; }
    { cat "$ORDERS/weakenings" && list_unscheduled; } | grep -E "$(IFS='|' && echo "$*")" | {
        while read -r weakening; do
            ((++running <= $(nproc))) || wait -n
            try_weakening "$weakening" </dev/null &
        done
        wait
    } | awk '{ print; fflush(); count[$1]++ }
             END { printf "%d caught, %d explained, %d unexplained\n",
                          count["caught"], count["explained"], count["UNEXPLAINED"]
                   exit count["UNEXPLAINED"] > 0 }'
}
