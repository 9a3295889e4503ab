#!/usr/bin/env bash
# levels.sh SOURCE COMPILER FLAG: the library builds with no warning at that optimisation level.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cmake -S "$1" -B "$scratch" --log-level=WARNING -DCMAKE_C_COMPILER="$2" -DCMAKE_C_FLAGS="$3" \
    -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_COMPILER=NOTFOUND -DROOKERY_WERROR=ON -DBUILD_TESTING=OFF \
    -DROOKERY_BENCH=OFF -DROOKERY_INSTALL=OFF
cmake --build "$scratch" --target rookery
