#!/usr/bin/env bash
# trace.sh BENCH: tries rookery-bench trace from the command line.
set -euo pipefail

bench=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "FAILED: $*"
    cat out err
    exit 1
}

# run STATUS ARGUMENT...: leaves what the command printed in `out` and `err`.
run() {
    local expected=$1 status=0
    shift
    "$bench" trace "$@" >out 2>err || status=$?
    ((status == expected)) || fail "trace $* ended with $status, not $expected"
}

expect() {
    grep -Eq -- "$2" "$1" || fail "no line of $1 matches '$2'"
}

# Ten laps of a loop. With room for half of it, LRU never hits and the optimum keeps one half.
for _ in {1..10}; do seq -f '/page/%g' 100; done >loop
run 0 loop --entries 50,100
expect out '^1000 requests for 100 keys'
expect out '^ +50 +[34][0-9]\.[0-9]+ +0\.00 +45\.00$'
expect out '^ +100 +90\.00 +90\.00 +90\.00$'
mv out clean

# The same keys as Windows, a spreadsheet or a hand may save them.
{ printf '\xef\xbb\xbf' && sed 's/$/\r/' loop; } >windows
sed '1~3s/$/,,/; 2~7s/^/ /; 5~9s/$/\t\n/' loop | head -c -1 >untidy
for file in windows untidy; do
    run 0 --entries 50,100 "$file"
    cmp -s out clean || fail "$file gives another result"
done
run 0 - --entries=50,100 <loop
cmp -s out clean || fail "standard input gives another result"

printf '%s\n' a b a c a b >six
run 0 six --entries 2 --threads 2
expect out ' 33\.33 +50\.00$'

nl loop >columns
run 0 columns --entries 10
expect err 'several columns'
gzip <loop >packed
run 2 packed
expect err 'not text'
printf '\n \n' >blank
run 2 blank
expect err 'has no keys'
run 2 missing
run 2 --entries 10
expect err 'needs a FILE'
run 2 loop --entries 10,0

if command -v gnuplot >/dev/null; then
    run 0 loop --plot plots
    expect plots/hit-ratio.csv '^100,90.00,90.00,90.00$'
    expect plots/hit-ratio.svg 'rook_cache'
fi
