# shellcheck shell=bash
# What must hold of an installed copy. The checks work in the current folder, which holds a copy of
# consumer/, on the installation at $prefix, whose libraries are in $libdir.

STRICT=(-pedantic -Wall -Wextra -Wconversion -Wshadow -Werror)

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

has_jemalloc() {
    [[ -f $prefix/include/rookery/jemalloc.h ]]
}

# Includes rookery.h, and the C headers that serve only rookery.hpp.
include_c_headers() {
    (cd "$prefix/include" && printf '#include <%s>\n' rookery/rookery.h rookery/cpp/*.h)
}

declared_functions() {
    include_c_headers | "$CC" -E -P -I"$prefix/include" - | tr '\n' ' ' |
        grep -oP 'visibility\("default"\)\)\)[^;(]*?\b\Krook_\w+(?= *\()' | sort
}

# build_consumer FOLDER CMAKE-ARGUMENT...
build_consumer() {
    local program
    cmake -S consumer -B "$@"
    cmake --build "$1"
    for program in "$1"/use_*; do
        "$program"
    done
}

# Writes each CMake block of the manual to a file in blocks/.
extract_cmake_blocks() {
    mkdir blocks
    awk '/^```/ { file = /cmake/ ? "blocks/" NR ".cmake" : ""; next } file { print >file }' \
        "$SOURCE"/README.md "$SOURCE"/docs/*.md
}

check_headers_compile_alone() {
    local headers=("$prefix"/include/rookery/*.h)
    "$CC" -std=c11 "${STRICT[@]}" -I"$prefix/include" -fsyntax-only -x c "${headers[@]}"
    "$CXX" -std=c++11 "${STRICT[@]}" -I"$prefix/include" -fsyntax-only -x c++ "${headers[@]}"
}

# ROOK_NAME_INIT initialises a rook_name.
check_initialisers() {
    local macro type standard
    echo '#include <rookery/rookery.h>' >initialisers.c
    grep -rohE 'ROOK_\w+_INIT\b' "$prefix/include" | sort -u | while read -r macro; do
        type=${macro%_INIT}
        echo "${type,,} a_${type,,} = $macro;"
    done >>initialisers.c
    grep -q ROOK_OPTIONS_INIT initialisers.c || fail "found no initialisers"

    "$CC" -std=c11 "${STRICT[@]}" -I"$prefix/include" -fsyntax-only initialisers.c
    for standard in 11 14 17 20; do
        "$CXX" -std=c++$standard "${STRICT[@]}" -Wold-style-cast -Wzero-as-null-pointer-constant \
            -I"$prefix/include" -fsyntax-only -x c++ initialisers.c
    done
}

check_static_library() {
    [[ ! -e $libdir/librookery.so ]] || fail "a static build installed a shared library"
    nm --defined-only --extern-only --format=posix "$libdir"/librookery*.a >symbols
    # DW.ref is the compiler's own, for unwinding, and the linker merges it with the host's.
    ! grep -vE '^(rook_|DW\.ref\.__gcc_personality_v0 V |$)|:$' symbols || fail "these symbols do not start with rook_"
}

check_shared_library() {
    readelf --dynamic "$libdir/librookery.so" >dynamic
    grep -qF "[librookery.so.0]" dynamic || fail "the SONAME is wrong"
    grep -q NODELETE dynamic || fail "dlclose could unload the library"
    ! grep 'NEEDED.*jemalloc' dynamic || fail "the core needs jemalloc"
    nm --dynamic --defined-only --format=posix "$libdir/librookery.so" | cut -d' ' -f1 | sort |
        diff - <(declared_functions) || fail "exported (<) and declared (>) symbols differ"
}

check_find_package() {
    local find=(-DCMAKE_PREFIX_PATH="$prefix" -DWANTED_VERSION="$VERSION") components='' block
    ! has_jemalloc || components=jemalloc
    build_consumer in-c "${find[@]}" -DLANGUAGES=C -DWANTED_COMPONENTS=$components
    for block in blocks/*; do
        ! grep -q FetchContent "$block" || continue
        has_jemalloc || ! grep -q jemalloc "$block" || continue
        build_consumer in-cxx "${find[@]}" -DLANGUAGES=CXX -DBLOCK="$PWD/$block"
    done
    [[ -x in-cxx/use_hpp ]] || fail "the manual has no block for an installed copy"
    ! cmake in-c -DWANTED_COMPONENTS=absent &>/dev/null || fail "found an absent component"
}

# build_with_pkg_config MODULE COMPILER ARGUMENT...
build_with_pkg_config() {
    local text flags
    text=$(PKG_CONFIG_PATH=$libdir/pkgconfig pkg-config --cflags --libs "$1 = $VERSION")
    read -ra flags <<<"$text"
    "${@:2}" "${STRICT[@]}" "${flags[@]}" -o program
    LD_LIBRARY_PATH=$libdir ./program
}

check_version() {
    build_with_pkg_config rookery "$CC" -std=c11 consumer/version.c >version
    [[ $(<version) == "$VERSION $VERSION" ]] || fail "the headers and the library say: $(<version)"
}

# Naming every function from C++ shows a missing extern "C", definition or dependency.
check_pkg_config() {
    {
        include_c_headers
        declared_functions | sed 's/.*/auto *use_& = \&&;/'
    } >everything.cpp
    grep -q rook_map_create everything.cpp || fail "found no functions"

    build_with_pkg_config rookery "$CC" -std=c11 consumer/use.c
    build_with_pkg_config rookery "$CXX" -std=c++11 consumer/use.cpp everything.cpp
    build_with_pkg_config rookery "$CXX" -std=c++20 consumer/server.cpp
    ! has_jemalloc || build_with_pkg_config rookery-jemalloc "$CC" consumer/use_jemalloc.c
}

# check_installation PREFIX STATIC_LIBRARY|SHARED_LIBRARY PROGRAM...
check_installation() {
    local program
    prefix=$1
    libdir=$(dirname "$(find "$prefix" -name 'librookery.*' -print -quit)")

    for program in "${@:3}"; do
        "$prefix/bin/$program" --help >/dev/null
    done
    grep -q 'Yann Collet' "$prefix/share/doc/rookery/NOTICE" || fail "xxHash's notice is missing"
    check_headers_compile_alone
    check_initialisers
    check_find_package
    check_pkg_config
    check_version

    [[ ! $SANITIZE ]] || return 0 # a sanitizer adds symbols of its own
    if [[ $2 == STATIC_LIBRARY ]]; then check_static_library; else check_shared_library; fi
}
