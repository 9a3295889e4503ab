#!/usr/bin/env bash
# commands.sh CASE BENCH FAULTY-BENCH: tries rookery-bench from the command line.
set -euo pipefail

bench=$2
faulty_bench=$3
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
    local contender threads
    for contender in $(contenders); do
        [[ $contender == boost ]] && threads=1 || threads=3
        run 0 "$bench" compare "${brief[@]}" --contenders "$contender" --workloads all \
            --entries 2501 --threads $threads --csv -
        expect out "^$contender,[a-z0-9]+,[0-9]+,$threads,.*,ok$" 19
        expect err . 0
    done
    if contenders | grep -x boost >/dev/null; then
        refuses 'nothing to measure' compare --contenders boost --workloads hit --threads 2
    fi

    # More threads than keys.
    run 0 "$bench" compare "${brief[@]}" --contenders linear --workloads count,churn,grow \
        --entries 1 --threads 3
}

tables_show_figures_spread_and_ratios() {
    local figure='[0-9.]+ ±[0-9]+%'
    run 0 "$bench" "${brief[@]}" --contenders linear,cuckoo --entries 1k --threads 1,2 --rounds 2
    expect out '^Throughput, 1000 entries: million operations a second$' 1
    expect out '^ +threads +linear +cuckoo$' 3
    expect out "^(hit|miss|zipf|count|mix90|mix50|mean of six) +[12] +$figure +$figure$" 14
    expect out '^As a multiple of linear \(more is better\)$' 1
    expect out '^mean of six +[12] +[0-9.]+×$' 2
    expect out '^mean of six +2 +[0-9.]+× +[0-9.]+×$' 1

    run 0 "$bench" "${brief[@]}" --contenders linear --workloads hit --entries 1k
    expect out '^hit +1 +[0-9.]+$' 1
    expect out "^hit +$((16 * $(env -u OMP_NUM_THREADS nproc))) +[0-9.]+$" 1
}

csv_has_a_line_for_each_metric() {
    echo "an earlier result" >figures.csv
    run 0 "$bench" compare "${brief[@]}" --contenders chained --baseline linear --rounds 3 \
        --workloads hit,latency,memory --entries 2000 --threads 1 --csv figures.csv
    expect out '^Memory, 2000 entries' 1
    expect figures.csv . 17
    expect figures.csv '^contender,workload,entries,threads,allocator,metric,unit,rounds,' 1
    expect figures.csv '^linear,hit,2000,1,default,rate,Mops/s,3,.*,1,linear,ok$' 1
    expect figures.csv '^chained,latency,2000,1,default,(p[0-9.]+|longest),us,' 5
    awk -F, 'NF != 14 || (NR > 1 && !(0 < $10 && $10 <= $9 && $9 <= $11))' figures.csv >odd
    expect odd . 0

    run 1 "$bench" compare "${brief[@]}" --contenders linear --workloads hit --entries 1k \
        --csv /dev/full
    expect err 'cannot write /dev/full'
}

targets_get_the_verdicts_of_their_figures() {
    run 0 "$bench" targets "${brief[@]}" --rows all --divide 10000
    expect out '[<>]= .*  (met|NOT MET|not measured)$' 32
    expect out "^$(grep -c '  met$' out) of 32 met" 1
    expect out 'these verdicts do not count' 1
    if contenders | grep -x libcuckoo >/dev/null; then
        expect out 'not measured' 0
    fi
    # A figure that is rounded to its bound may go either way.
    sed -En 's/.* ([<>]=) ([0-9.]+) +([0-9.]+) \(.*\) +(met|NOT).*/\1 \2 \3 \4/p' out |
        awk '$2 != $3 && ($1 == ">=" ? $3 > $2 : $3 < $2) != ($4 == "met")' >odd
    expect odd . 0

    run 0 "$bench" targets "${brief[@]}" --rows bytes,crowd --contenders cuckoo --divide 10000
    expect out '^(bytes|crowd) +cuckoo ' 3
    expect out ' of 3 met' 1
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
    refuses "unknown option '--fast'" compare --fast
    refuses '--rounds needs a value' compare --rounds
    refuses "no contender 'robin'; this build has chained, linear" --contenders linear,robin
    refuses "no workload 'idle'" compare --workloads idle
    refuses "no row 'tiny'" targets --rows tiny
    refuses "no allocator 'tcmalloc'" --allocator tcmalloc
    refuses '--workloads needs at least one' compare --workloads ,
    for number in 0 -1 1.5 many 2g nan; do
        refuses "--entries takes a whole number from 1 to 1000000000, not '$number'" --entries "$number"
    done
    refuses '--threads takes a whole number' --threads 0x
    refuses '--seconds takes a number' --seconds=0
    refuses 'nothing to measure' targets --rows grow --contenders chained
    refuses 'cannot write missing/figures.csv' --csv missing/figures.csv
    refuses 'missing: ' compare --words missing
    refuses 'regular file' compare --words -
    head -c 65536 /dev/zero | tr '\0' a >long
    refuses 'more than 65535 bytes' compare --words long
    refuses 'hit cannot follow mix50' one --steps mix50:1,hit:1

    run 0 "$bench" --help
    expect out '^  targets '
    run 0 "$bench" compare --rounds 7 --help
    expect out '^  --rounds N .*\(default 3\)'
}

# catches FAULT WORKLOAD...: each workload finds the fault, and the sound table is still measured.
catches() {
    local workload
    for workload in "${@:2}"; do
        FAULT=$1 run 1 "$faulty_bench" compare "${brief[@]}" --workloads "$workload" --entries 20 \
            --threads 2 --csv -
        expect out "^faulty,$workload,.*,,,,,sound,wrong$"
        expect out "^sound,$workload,.*,ok$"
        expect err 'faulty gave a wrong answer'
        expect err "to repeat: .* one --contender faulty .*--steps $workload:2"
    done
}

wrong_answers_are_reported() {
    catches wrong-value hit batch zipf mix90 words95 words50
    catches false-miss hit batch zipf
    catches false-hit miss
    catches lost-add count
    catches lost-insert grow latency memory doubling
    catches lost-remove mix90 mix50 churn
}

hang_and_crash_are_reported() {
    local options=(compare "${brief[@]}" --contenders faulty --workloads hit --entries 20 --rounds 3)
    FAULT=hang run 1 "$faulty_bench" "${options[@]}" --limit 0.3
    expect err 'faulty did not finish within 0.3 s' 1
    expect out '^hit +[0-9]+ timeout$' 1

    FAULT=crash run 1 "$faulty_bench" "${options[@]}"
    expect err 'faulty was ended by a signal' 1
    expect out '^hit +[0-9]+ crashed$' 1
}

plots_are_drawn() {
    local options=(compare "${brief[@]}" --contenders "linear,cuckoo" --entries 2k --plot "it's here")
    run 2 env PATH=/nowhere "$bench" "${options[@]}"
    expect err 'needs gnuplot'
    command -v gnuplot >/dev/null || exit $SKIPPED

    for threads in 1 1,2; do
        run 0 "$bench" "${options[@]}" --workloads hit,words95,latency,memory --threads $threads
        expect err . 4
        for name in throughput-2000 throughput-words latency-2000 memory-2000; do
            expect "it's here/$name.svg" '>cuckoo<'
            expect "it's here/$name.svg" '</svg>' 1
        done
        rm -r "it's here"
    done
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
    expect out ',jemalloc,.*,ok$' $((4 * $(contenders | wc -l)))
}

"$1"
