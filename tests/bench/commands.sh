#!/usr/bin/env bash
# commands.sh CASE BENCH FAULTY-BENCH COMPARE: tries rookery-bench from the command line.
set -euo pipefail

bench=$2
faulty_bench=$3
compare=$4
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

readonly SKIPPED=77
seq -f 'word%g' 100 >words
brief=(--rounds 1 --seconds 0.001 --words words)

fail() {
    echo "FAILED: $*"
    tail -n 200 out err
    exit 1
}

# run STATUS COMMAND...: leaves what the command printed in `out` and `err`.
run() {
    local expected=$1 status=0
    shift
    "$@" >out 2>err || status=$?
    ((status == expected)) || fail "$* ended with $status, not $expected"
}

# expect FILE PATTERN [COUNT]: so many lines match, by default at least one.
expect() {
    local found
    found=$(grep -Ec -- "$2" "$1") || true
    ((found == ${3:-(found ? found : 1)})) || fail "$found lines of $1 match '$2'"
}

contenders() {
    "$bench" list | awk '/^$/ { exit } NR > 1 { print $1 }'
}

every_contender_passes_every_workload() {
    local contender threads shapes figures server=uuid,flow,word,url objects=session,group,page
    for contender in $(contenders); do
        [[ $contender == unsynced ]] && threads=1 || threads=3
        # 64-bit keys and the word list give 27 figures, server keys 20 each, and objects 18 each.
        case $contender in
        flat | dict) shapes=$server figures=80 ;;
        *-map) shapes=$objects figures=54 ;;
        folly) shapes=u64,$server figures=107 ;;
        libcuckoo | tbb | boost-*) shapes=u64,$server,$objects figures=161 ;;
        *) shapes=u64 figures=27 ;;
        esac
        run 0 "$bench" compare "${brief[@]}" --contenders "$contender" --workloads all \
            --shapes $shapes --entries 2501 --threads $threads --csv -
        expect out "^$contender,[a-z0-9]+,[0-9]+,$threads,.*,ok,[a-z0-9]+$" $figures
        expect err . 0
    done
    if contenders | grep -x unsynced >/dev/null; then
        refuses 'nothing to measure' compare --contenders unsynced --workloads hit --threads 2
    fi

    # More threads than keys.
    run 0 "$bench" compare "${brief[@]}" --contenders linear --workloads count,fresh50,churn,grow,steady \
        --entries 1 --threads 3
}

tables_show_figures_spread_and_ratios() {
    local figure='[0-9.]+ ±[0-9]+%'
    run 0 "$bench" "${brief[@]}" --contenders linear,cuckoo --entries 1k --threads 1,2 --rounds 2
    expect out '^Throughput, 1000 entries: million operations a second$' 1
    expect out '^ +threads +linear +cuckoo$' 3
    expect out "^(hit|miss|zipf|count|mix90|mix50|mean of six) +[12] +$figure +$figure$" 14
    expect out "^(fresh90|fresh50|churn) +[12] +$figure +$figure$" 6
    expect out '^As a multiple of linear \(more is better\)$' 1
    expect out '^mean of six +[12] +[0-9.]+×$' 2
    expect out '^mean of six +2 +[0-9.]+× +[0-9.]+×$' 1

    run 0 "$bench" "${brief[@]}" --contenders linear --workloads hit --entries 1k
    expect out '^hit +1 +[0-9.]+$' 1
    expect out "^hit +$((16 * $(env -u OMP_NUM_THREADS nproc))) +[0-9.]+$" 1

    run 0 "$bench" shapes "${brief[@]}" --shapes flow,url --entries 1k --threads 2 --summary
    expect out '^Throughput, 1000 (flow|url) keys' 2
    expect out '^mean of five +2( +[0-9.]+ +[0-9.]+×){2} +of [a-z, -]+$' 2
    expect out '^(hit|miss|update|zipf|put50) ' 0
}

csv_has_a_line_for_each_metric() {
    echo "an earlier result" >figures.csv
    run 0 "$bench" compare "${brief[@]}" --contenders chained --baseline linear --rounds 3 \
        --workloads hit,latency,memory --entries 2000 --threads 1 --csv figures.csv
    expect out '^Memory, 2000 entries' 1
    expect figures.csv . 17
    expect figures.csv '^contender,workload,entries,threads,allocator,metric,unit,rounds,' 1
    expect figures.csv '^linear,hit,2000,1,default,rate,Mops/s,3,.*,1,linear,ok,u64$' 1
    expect figures.csv '^chained,latency,2000,1,default,(p[0-9.]+|longest),us,' 5
    awk -F, 'NF != 15 || (NR > 1 && !(0 < $10 && $10 <= $9 && $9 <= $11))' figures.csv >odd
    expect odd . 0

    run 3 "$bench" compare "${brief[@]}" --contenders linear --workloads hit --entries 1k \
        --csv /dev/full
    expect err 'cannot write /dev/full'
}

# cell TITLE ROW COLUMN: from the Markdown tables in `out` whose title starts with TITLE.
cell() {
    awk -F ' *[|] *' -v title="$1" -v row="| $2 |" -v column="$3" '
        /^[A-Z]/ { within = index($0, title) == 1 }
        within && $2 == "Shape" { for (i = 1; i <= NF; i++) if ($i == column) place = i }
        within && index($0, row) == 1 { print $place; exit }' out
}

# agrees TEXT NUMBER: the figure in TEXT is NUMBER, but for its rounding.
agrees() {
    awk -v shown="${1//[^0-9.]/}" -v exact="$2" \
        'BEGIN { exit !(shown != "" && (shown - exact) ^ 2 <= (0.006 * (exact + 1)) ^ 2) }' ||
        fail "'$1' does not agree with $2"
}

report_gives_the_figures_of_its_csv() {
    run 0 "$bench" report "${brief[@]}" --divide 10000 --csv figures.csv
    expect err . 0
    expect out '^## (64-bit keys|Server keys|Objects)$' 3
    expect out 'divided by 10000' 1
    expect figures.csv '^contender,' 1
    # Whoever leads a workload on a small table runs it on the large one.
    awk -F, '$3 == 20 && $13 { leads[$13 "," $2 "," $15] } $3 == 300 { delete leads[$1 "," $2 "," $15] }
        END { for (leader in leads) print leader }' figures.csv >odd
    expect odd . 0
    # Each row has as many cells as its heading.
    awk -F '|' '/^[|] Shape/ { cells = NF } /^[|]/ && NF != cells' out >odd
    expect odd . 0
    agrees "$(cell Microseconds 'page | 300 | cpp-map' longest)" \
        "$(awk -F, '/^cpp-map,latency,300,.*,longest,.*,page$/ { print $9 }' figures.csv)"

    # With one slice a rate, a ratio is the quotient of two medians.
    local ours peer best title='Throughput as a multiple of the fastest'
    ours=$(awk -F, '/^flat,update,500,.*,flow$/ { print $9 }' figures.csv)
    read -r best peer < <(awk -F, '/,update,500,.*,flow$/ && $1 != "flat" && $1 != "dict" { print $9, $1 }' \
        figures.csv | sort -gr) || best=1 peer=
    agrees "$(cell "$title" 'flow | 500 | flat' update)" "$(awk "BEGIN { print $ours / $best }")"
    if [[ $peer ]]; then
        [[ $(cell "$title" 'flow | 500 | *fastest peer*' update) == "$peer "* ]] ||
            fail "$peer is not named"
    fi

    run 0 "$bench" report "${brief[@]}" --divide 10000 --parts map --contenders cuckoo --baseline linear
    expect out '^## ' 1
    expect out '^[|] u64 [|] (15|1,000) [|] linear [|] 1.00× [|]' 2
}

report_repeats_while_its_time_lasts() {
    local options=(report --parts map --contenders linear --divide 10000 --seconds 0.001)
    run 0 "$bench" "${options[@]}" --minutes 0
    expect out '^- .*: 1 round[.]' 2
    expect out '^Time ran out' 1
    run 0 "$bench" "${options[@]}" --minutes 100000
    expect out '^- (Small tables: 5|Large tables: 3|Insert times: 3) rounds' 3
    expect out '^[|] u64 [|] 1,000 [|] linear [|]( [0-9.]+ [|]){5}$' 1
}

word_lists_are_read_as_people_save_them() {
    printf '\xef\xbb\xbfrook\r\n\r\njay\r\nrook\r\nmagpie' >birds
    run 0 "$bench" compare "${brief[@]}" --workloads words50 --threads 1 --words birds
    expect out '^Throughput, 3 words' 1
}

# refuses PATTERN ARGUMENT...
refuses() {
    run 2 "$bench" "${@:2}"
    expect err "$1"
    expect out . 0
}

wrong_usage_is_refused_by_name() {
    refuses "unknown command 'fly'" fly
    refuses "unrecognized option '--fast'" compare --fast
    refuses "'--rounds' requires an argument" compare --rounds
    refuses "no contender 'robin'; this build has chained, linear" --contenders linear,robin
    refuses "no workload 'idle'" compare --workloads idle
    refuses "no part 'tiny'" report --parts tiny
    refuses "no allocator 'tcmalloc'" --allocator tcmalloc
    refuses '--workloads needs at least one' compare --workloads ,
    for number in 0 -1 1.5 many 2g nan; do
        refuses "--entries takes a whole number from 1 to 1000000000, not '$number'" --entries "$number"
    done
    refuses '--threads takes a whole number' --threads 0x
    refuses '--seconds takes a number' --seconds=0
    refuses 'nothing to measure' report --parts objects --contenders chained
    refuses 'cannot write missing/figures.csv' --csv missing/figures.csv
    refuses 'missing: ' compare --words missing
    refuses 'regular file' compare --words -
    head -c 65536 /dev/zero | tr '\0' a >long
    refuses 'more than 65535 bytes' compare --words long
    refuses 'hit cannot follow mix50' one --steps mix50:1,hit:1

    refuses "no shape 'round'" shapes --shapes round
    refuses 'dict has no workload count on uuid keys' one --contender dict --shape uuid --steps count
    refuses 'cannot measure hit now' one --steps - <<<'measure hit:1 0.001'

    run 0 "$bench" --version
    expect out '^rookery-bench [0-9]+\.[0-9]+\.[0-9]+$' 1
    run 0 "$bench" --help
    expect out '^  report '
    run 0 "$bench" compare --rounds 7 --help
    expect out '^  --rounds N .*\(default 3\)'
}

# notes TEXT ARGUMENT...: the command succeeds, and says that TEXT changes nothing.
notes() {
    run 0 "$bench" "${@:2}"
    expect err "note: $1 applies to nothing" 1
}

no_option_is_ignored_in_silence() {
    run 0 "$bench" prefix --quick --shape flat-paths --keys 37
    expect out '^flat-paths +37 ' 1
    run 0 "$bench" placement --quick --nodes 137 --rounds 2
    expect out '^ +137 '
    run 0 "$bench" perfect --quick --keys 10 --queries 1 --rounds 7 --builds 9
    expect out '^Medians of 9 builds and of 7 rounds' 1

    local small=(compare "${brief[@]}" --threads 1 --entries 100 --contenders linear)
    notes --words "${small[@]}" --workloads hit
    notes --seconds "${small[@]}" --workloads memory
    notes '--entries 100' "${small[@]}" --workloads words95
    notes '--workloads put50' "${small[@]}" --workloads hit,put50
    notes '--shapes url' "${small[@]}" --workloads hit --shapes u64,url
    notes 'the contender dict' "${small[@]}" --workloads hit --contenders linear,dict
    notes '--baseline dict' "${small[@]}" --workloads hit --baseline dict
    notes --summary "${small[@]}" --workloads hit --summary --csv -
    notes 'the contender dict' report "${brief[@]}" --parts map --contenders cuckoo,dict --divide 10000
    notes --entries one --steps words95 --words words --entries 5 --seconds 0.001
    notes --words one --words words --entries 5 --seconds 0.001
    notes --seconds one --steps memory --entries 5 --seconds 0.001
    run 0 "$bench" "${small[@]}" --workloads words95 --csv first --csv second
    expect err --csv 1
}

unwritable_output_is_an_error() {
    local command words status
    for command in --help --version list 'compare --help' 'one --entries 5 --seconds 0.001' \
        'compare --contenders linear --workloads hit --entries 5 --seconds 0.001' \
        'report --parts map --contenders linear --divide 10000 --rounds 1 --seconds 0.001' 'theory --quick --only fks' \
        'perfect --quick --keys 10' 'prefix --quick --keys 10' 'placement --quick --nodes 10'; do
        read -ra words <<<"$command"
        status=0
        "$bench" "${words[@]}" >/dev/full 2>err || status=$?
        ((status == 3)) || fail "$command ended with $status, not 3"
        expect err 'cannot write to standard output' 1
    done
}

# starved ARGUMENT...: with 200 MB of address space, the command says what it lacks.
starved() {
    run 3 prlimit --as=200000000 "$bench" "$@"
    expect err 'memory'
}

refused_memory_is_reported() {
    local contender shape
    for contender in $(contenders); do
        case $contender in
        flat | dict) shape=url ;;
        *-map) shape=page ;;
        *) shape=u64 ;;
        esac
        starved compare --rounds 1 --contenders "$contender" --shapes $shape --workloads hit \
            --entries 50m --threads 1
        expect out '^hit +1 refused$' 1
    done
    starved one --steps hit:5000
    starved perfect --quick --keys 100m
    starved prefix --quick --shape deep-paths --keys 5m
}

# The other side is a script that gives a rate beyond any table's, or one far below.
versions_are_compared_by_paired_ratios() {
    local options=(--engines "linear,dict" --workloads "hit,zipf" --shapes "u64,uuid" --entries 100
        --threads 1 --rounds 2 --seconds 0.001)
    printf '#!/bin/sh\nwhile read -r _; do echo "rate=%s"; done\n' "\$RATE" >other
    chmod +x other
    RATE=1e12 run 0 "$compare" --other ./other "${options[@]}"
    expect out '^(hit +1|zipf +1|mean of all) +0\.000 ±0\.00$' 6
    RATE=1e-9 run 0 "$compare" --other ./other "${options[@]}"
    expect out '^Lowest of 4 ratios: [0-9]{3,}\.' 1

    run 0 "$compare" --other "$compare" "${options[@]}" --workloads rates --words words
    expect out '^(addmany|onekey|fresh90|fresh50|words50|put50) +1 +[0-9.]+ ±' 6
    run 1 "$compare" --other /bin/false "${options[@]}"
    expect out '^hit +1 +-$' 2
    run 2 "$compare" --other "$compare" --workloads memory
    expect err 'only throughputs'
}

# A version that followed another table would have that one's aftermath to bear, and its twin not.
versions_of_one_table_take_turns_alone() {
    printf '%s\n' '#!/bin/sh' 'printf "(" >>lives' 'while read -r _; do echo rate=1; done' \
        'printf ")" >>lives' >other
    chmod +x other
    run 0 "$compare" --other ./other --engines engines --workloads hit --shapes u64 --entries 100 \
        --threads 1 --rounds 1 --seconds 0.001
    expect lives '^\(\)\(\)\(\)$'
}

# catches FAULT WORKLOAD...: each workload finds the fault, and the sound table is still measured.
catches() {
    local workload
    for workload in "${@:2}"; do
        FAULT=$1 run 1 "$faulty_bench" compare "${brief[@]}" --workloads "$workload" --entries 20 \
            --threads 2 --csv - --shapes "${shape:-u64}"
        expect out "^faulty,$workload,.*,,,,,sound,wrong,"
        expect out "^sound,$workload,.*,ok,"
        expect err 'faulty gave a wrong answer'
        expect err "to repeat: .* one --contender faulty .*--steps $workload:2"
    done
}

wrong_answers_are_reported() {
    catches wrong-value hit batch batch50 zipf mix90 fresh90 words95 words50
    catches false-miss hit batch batch50 zipf
    catches false-hit miss fresh90
    catches lost-add count addmany onekey
    catches lost-insert grow latency memory doubling
    catches lost-remove mix90 mix50 fresh50 churn steady

    shape=url catches wrong-value hit batch batch50 zipf put50
    shape=uuid catches false-hit miss
    shape=word catches lost-add update
    shape=uuid catches lost-insert grow
    shape=url catches lost-remove churn steady
    shape=flow catches torn-value hit put50

    for shape in session group page; do
        catches wrong-value hit edit5 edit50
        catches false-miss hit update
        catches false-hit miss
        catches lost-add update edit5 edit50
        catches lost-insert grow
        catches lost-remove churn
    done
    shape=session catches moved-from hit
    shape=page catches moved-from hit
    shape=group catches torn-value edit50
}

hang_and_crash_are_reported() {
    local options=(compare "${brief[@]}" --contenders faulty --workloads hit --entries 20 --rounds 3)
    FAULT=hang run 1 "$faulty_bench" "${options[@]}" --limit 0.3
    expect err 'faulty did not finish within 0.3 s' 1
    expect out '^hit +[0-9]+ timeout$' 1

    FAULT=crash run 1 "$faulty_bench" "${options[@]}"
    expect err 'faulty was ended by a signal' 1
    expect out '^hit +[0-9]+ crashed$' 1

    FAULT=refused run 3 "$faulty_bench" "${options[@]}"
    expect out '^hit +[0-9]+ refused$' 1
}

plots_are_drawn() {
    # To gnuplot, this name would be quotes and commands.
    local folder="<it's \"here\" \`touch odd\`"
    local options=(compare "${brief[@]}" --contenders "linear,cuckoo" --entries 2k --plot "$folder")
    run 2 env PATH=/nowhere "$bench" "${options[@]}"
    expect err 'needs gnuplot'
    command -v gnuplot >/dev/null || exit $SKIPPED

    for threads in 1 1,2; do
        run 0 "$bench" "${options[@]}" --workloads hit,words95,latency,memory --threads $threads
        expect err . 4
        for name in throughput-2000 throughput-words latency-2000 memory-2000; do
            expect "$folder/$name.svg" '>cuckoo<'
            expect "$folder/$name.svg" '</svg>' 1
            expect "$folder/$name.csv" '^cuckoo,'
        done
        rm -r "$folder"
    done
    [[ ! -e odd ]] || fail "the folder's name was run as a command"
}

jemalloc_serves_every_contender() {
    # This makes jemalloc speak when a program starts with it.
    export MALLOC_CONF=confirm_conf:true
    run 0 "$bench" one --entries 1k --seconds 0.001
    expect err jemalloc 0
    run 0 "$bench-jemalloc" one --entries 1k --seconds 0.001
    expect err jemalloc

    run 0 "$bench" compare "${brief[@]}" --allocator jemalloc --workloads churn,words50,memory \
        --entries 3k --threads 1 --csv -
    expect out ',jemalloc,.*,ok,' $((4 * $(contenders | grep -cvxE 'flat|dict|.*-map')))
}

"$1"
