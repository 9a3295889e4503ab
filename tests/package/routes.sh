#!/usr/bin/env bash
# routes.sh ROUTE: takes one route to the library. CMakeLists.txt sets the environment.
set -Eeuo pipefail
trap 'echo "FAILED in ${FUNCNAME[0]:-}: $BASH_COMMAND" >&2' ERR
# shellcheck source=tests/package/checks.sh
source "$SOURCE/tests/package/checks.sh"

read -ra programs <<<"${PROGRAMS?}"

route_installed() {
    cmake --install "$BUILD" --prefix "$PWD/first"
    mv first moved
    check_installation "$PWD/moved" "$LIBRARY_TYPE" "${programs[@]}"
    [[ ${programs[*]} != *rookery-cache* ]] || build_cache_server
}

# From copies of its own folder and the programs' kit, so no private header is in reach.
build_cache_server() {
    local text flags
    mkdir server
    cp -r "$SOURCE"/examples/cache "$SOURCE"/cli server
    text=$(PKG_CONFIG_PATH=$libdir/pkgconfig pkg-config --cflags --libs rookery libevent_core)
    read -ra flags <<<"$text"
    "$CC" -std=c11 -D_GNU_SOURCE -Iserver server/cache/*.c \
        server/cli/{error,exit,options,progress,text,threads}.c "${flags[@]}" -pthread -lm -o cache
    LD_LIBRARY_PATH=$libdir ./cache --version
}

# Shared if this build is static, and the reverse; for a user who has only what is required.
route_other_linkage() {
    local module shared=ON type=SHARED_LIBRARY
    [[ $LIBRARY_TYPE != "$type" ]] || shared=OFF type=STATIC_LIBRARY

    mkdir required
    for module in liburcu-bp libxxhash; do
        cp "$(pkg-config --variable=pcfiledir $module)/$module.pc" required
    done
    PKG_CONFIG_PATH='' PKG_CONFIG_LIBDIR=$PWD/required cmake -S "$SOURCE" -B build \
        -DBUILD_SHARED_LIBS=$shared -DCMAKE_CXX_COMPILER=NOTFOUND -DROOKERY_BENCH=OFF \
        -DCMAKE_BUILD_TYPE=None -DROOKERY_WERROR=ON
    cmake --build build
    cmake --install build --prefix "$PWD/prefix"
    rm -r build

    check_installation "$PWD/prefix" $type rookery-stress
    ! has_jemalloc || fail "jemalloc was not hidden from this build"
}

# From a repository of the files as they are now, committed or not.
route_fetched() {
    mkdir repository
    cp -r "$SOURCE"/{CMakeLists.txt,LICENSE,NOTICE,bench,cli,cmake,examples,include,src,stress,tests} repository
    export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
    git -C repository init --quiet --initial-branch=main
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@localhost commit --quiet -m Test

    local block built
    block=$(grep -l FetchContent blocks/*)
    sed -E "s|(GIT_REPOSITORY) [^ ]+|\1 file://$PWD/repository|" "$block" >fetch.cmake
    build_consumer host -DBLOCK="$PWD/fetch.cmake" -DLANGUAGES=CXX -DROOKERY_WERROR=ON \
        -DCMAKE_C_FLAGS=-Og
    build_consumer host -DLANGUAGES='C;CXX'
    built=$(find host/_deps/rookery-build -type f \( -executable -o -name '*.a' \) -printf '%f')
    [[ $built == librookery.a ]] || fail "as a subproject it built: $built"
    cmake --install host --prefix "$PWD/prefix"
    [[ ! -e prefix ]] || fail "as a subproject it installed files"
}

# The compiler then sees through the library's calls, so the stress program checks their results.
route_link_time_optimised() {
    cmake -S "$SOURCE" -B build -DCMAKE_INTERPROCEDURAL_OPTIMIZATION=ON -DROOKERY_WERROR=ON \
        -DCMAKE_CXX_COMPILER=NOTFOUND -DROOKERY_BENCH=OFF -DBUILD_TESTING=OFF
    cmake --build build
    build/bin/rookery-stress --table all --rounds 1 --seed 1
    cmake --install build --prefix "$PWD/prefix"
    build_consumer host -DCMAKE_PREFIX_PATH="$PWD/prefix" -DLANGUAGES='C;CXX' \
        -DCMAKE_BUILD_TYPE=Release -DCMAKE_INTERPROCEDURAL_OPTIMIZATION=ON

    local loop
    for loop in put_ones add_ones get_present; do
        objdump --disassemble=$loop host/use_in_loops >code
        grep -qE 'pmovmskb|cmeq' code || fail "$loop compares no tags: its call was not inlined"
    done
}

route_deb() {
    cpack --config "$BUILD/CPackConfig.cmake" -B packed
    local deb=(packed/rookery_"$VERSION"_*.deb) depends
    depends=$(dpkg-deb --field "${deb[0]}" Depends)
    [[ $depends == *liburcu* ]] || fail "it depends only on: $depends"
    if [[ $LIBRARY_TYPE == STATIC_LIBRARY && $depends != *liburcu-dev* ]]; then
        fail "users could not link it with only: $depends"
    fi
    dpkg-deb --extract "${deb[0]}" root
    check_installation "$PWD/root/usr" "$LIBRARY_TYPE" "${programs[@]}"
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp -r "$SOURCE/tests/package/consumer" .
extract_cmake_blocks
"route_$1"
