#!/usr/bin/env bash
# misuse.sh COMPILER INCLUDE-FOLDER: each misuse is a compile error whose first message says why.
set -euo pipefail
compile=("$1" -I"$2" -fsyntax-only -x c++ -)

PRELUDE='#include <rookery/rookery.hpp>
#include <mutex>
struct padded { char kind; int id; };
struct point { float x, y; };
struct route { long port; std::array<std::string_view, 2> names; };
struct wide { long id; char name[1000]; };
using counts = rook::map<int, int>;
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

errors_of 'owners().insert(1, nullptr); rook::set<wide> set; counts().update(1, [](auto &) {})'
refuses 'no padding and no float' 'rook::map<padded, int> map'
refuses 'no padding and no float' 'rook::set<point> set'
refuses 'any other, use rook::node_map' 'rook::map<std::pair<int, int>, int> map'
refuses 'its address. Use rook::node_map' 'rook::set<route> set'
refuses 'built-in array' 'rook::map<char[16], int> map'
refuses 'cannot be, use rook::node_map' 'rook::map<int, std::mutex> map'
refuses 'Use visit()' 'owners().get(1)'
refuses 'edits a copy' 'owners().update(1, [](auto &) {})'
refuses 'edit would be lost' 'counts().update(1, [](int count) { count++; })'
refuses 'can be saved' 'owners().save("file")'
refuses 'has no hash' 'rook::hash<point>()({})'
refuses 'needs C++17' '' c++14
