#!/usr/bin/env bash
# misuse.sh COMPILER INCLUDE-FOLDER: each misuse is a compile error whose first message says why.
set -euo pipefail
compile=("$1" -I"$2" -fsyntax-only -x c++ -)

PRELUDE='#include <rookery/rookery.hpp>
#include <mutex>
struct padded { char kind; int id; };
struct point { float x, y; };
using owners = rook::map<int, std::unique_ptr<int>>;'

# errors_of STATEMENTS [STANDARD]
errors_of() {
    "${compile[@]}" -std="${2:-c++17}" <<<"$PRELUDE int main() { $1; }" 2>&1
}

# refuses REASON STATEMENTS [STANDARD]
refuses() {
    local errors
    if errors=$(errors_of "${@:2}") || [[ $(grep -m1 'error:' <<<"$errors") != *"$1"* ]]; then
        printf 'Expected "%s" for: %s\n%s\n' "$1" "$2" "$errors" >&2
        exit 1
    fi
}

errors_of 'owners().insert(1, nullptr)'
refuses 'no padding and no float' 'rook::map<padded, int> map'
refuses 'no padding and no float' 'rook::map<double, std::string> map'
refuses 'no padding and no float' 'rook::set<point> set'
refuses 'use a struct' 'rook::map<std::pair<int, int>, int> map'
refuses 'compared by its address' 'rook::set<std::string_view> set'
refuses 'built-in array' 'rook::map<char[16], int> map'
refuses 'smart pointer' 'rook::map<int, std::mutex> map'
refuses 'Use visit()' 'owners().get(1)'
refuses 'edits a copy' 'owners().update(1, [](auto &) {})'
refuses 'needs C++17' '' c++14
