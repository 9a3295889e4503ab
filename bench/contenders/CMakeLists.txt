# Rookery's tables, and each peer that is both wanted and installed.

set(ROOKERY_BENCH_PEERS all CACHE STRING "Peers to build, if installed: a list of names, or all")

# Where scripts/peers installs those that Debian lacks. The prefix has its own copies of common
# libraries, so it is on no search path: only the sources of its peers see it.
set(peers_prefix "$ENV{ROOKERY_PEERS}")
if(NOT peers_prefix)
    set(peers_prefix ${PROJECT_SOURCE_DIR}/build/peers)
endif()

add_library(bench_rookery STATIC cpp_map.cpp flat.cpp node_map.cpp rookery.cpp)
rookery_configure(bench_rookery)
target_link_libraries(bench_rookery PUBLIC bench_harness)

add_library(bench_contenders OBJECT list.c)
rookery_configure(bench_contenders)
target_link_libraries(bench_contenders PUBLIC bench_rookery bench_harness rookery_internal)
target_compile_definitions(bench_contenders PRIVATE BENCH_HAS_node_map)

# The programs of the contenders that have one of their own.
add_custom_target(bench_own_programs)

# Where the linker happens to put a measuring loop in a cache line can move its rate by 7%.
target_compile_options(bench_rookery PRIVATE -falign-functions=64)
target_compile_options(bench_contenders PRIVATE -falign-functions=64)

# A figure taken under a sanitizer means nothing, and the peers' races are not ours to find.
if(ROOKERY_SANITIZE)
    return()
endif()

# With so many loops in a file, gcc's usual limits keep the peers' calls from being inlined, which
# costs them up to 30% of their speed.
set(inlining --param=inline-unit-growth=400 --param=max-inline-insns-single=400)
set(inlining "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:${inlining}>")
target_compile_options(bench_contenders PRIVATE "${inlining}")

# Sets `has_peer` to whether the peer is wanted and found, and if so tells list.c.
macro(list_peer name package found)
    set(has_peer FALSE)
    if(ROOKERY_BENCH_PEERS STREQUAL all OR "${name}" IN_LIST ROOKERY_BENCH_PEERS)
        if(${found})
            set(has_peer TRUE)
            string(REPLACE - _ peer_source ${name})
            set_property(SOURCE list.c APPEND PROPERTY COMPILE_DEFINITIONS BENCH_HAS_${peer_source})
        else()
            message(STATUS "${package} is missing: rookery-bench goes without ${name}")
        endif()
    endif()
endmacro()

# The arguments after `found` are the libraries that the peer needs.
macro(add_peer name package found)
    list_peer(${name} "${package}" ${found})
    if(has_peer)
        target_sources(bench_contenders PRIVATE ${peer_source}.cpp)
        target_link_libraries(bench_contenders PUBLIC ${ARGN})
    endif()
endmacro()

find_package(libcuckoo CONFIG QUIET)
add_peer(libcuckoo libcuckoo-dev libcuckoo_FOUND libcuckoo::libcuckoo)
if(has_peer)
    include(mend_libcuckoo.cmake)
    mend_libcuckoo(bench_contenders)
endif()

find_package(TBB 2021.8 CONFIG QUIET COMPONENTS tbb)
add_peer(tbb "libtbb-dev 2021.8 or later" TBB_FOUND TBB::tbb)

pkg_check_modules(BENCH_LFHT QUIET IMPORTED_TARGET liburcu-cds liburcu-qsbr)
add_peer(lfht liburcu-dev BENCH_LFHT_FOUND PkgConfig::BENCH_LFHT)

pkg_check_modules(BENCH_CK QUIET IMPORTED_TARGET ck liburcu-qsbr)
add_peer(ck libck-dev BENCH_CK_FOUND PkgConfig::BENCH_CK)

# One program must not mix two releases of Boost, so all three maps come from the same headers.
find_path(concurrent_boost boost/unordered/concurrent_node_map.hpp HINTS ${peers_prefix}/include
    NO_CACHE)
find_path(any_boost boost/unordered/unordered_flat_map.hpp HINTS ${concurrent_boost} NO_CACHE)
add_peer(boost-flat "Boost 1.87 or later (see scripts/peers)" concurrent_boost)
add_peer(boost-node "Boost 1.87 or later (see scripts/peers)" concurrent_boost)
add_peer(unsynced "libboost-dev 1.81 or later" any_boost)
if(any_boost AND NOT any_boost IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
    set_property(SOURCE boost_flat.cpp boost_node.cpp unsynced.cpp
        PROPERTY COMPILE_OPTIONS -isystem${any_boost})
endif()

find_path(folly_headers folly/concurrency/ConcurrentHashMap.h HINTS ${peers_prefix}/include NO_CACHE)
list_peer(folly "folly (see scripts/peers)" folly_headers)
if(has_peer)
    include(folly.cmake)
endif()
