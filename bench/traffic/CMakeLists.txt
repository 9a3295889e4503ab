# rookery-traffic: the real library, with real segment sizes, on simulated cores. It takes its fibers
# from the tests' scheduler, and the place of a sanitizer's run-time library. Its copy of the library
# is the portable one in any build, so a portable build would only repeat it.
if(NOT BUILD_TESTING OR ROOKERY_SANITIZE OR ROOKERY_PORTABLE)
    return()
endif()
set(scheduler ${PROJECT_SOURCE_DIR}/tests/schedule/machine)

# ROOK_PORTABLE leaves no access to assembly, where the instrumentation would miss it.
rookery_add_library_copy(rookery_simulated
    DEFINITIONS ROOK_PORTABLE
    OPTIONS -O1 -g1 -fsanitize=thread -I${CMAKE_CURRENT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/tests
            $<$<C_COMPILER_ID:GNU>:--param=tsan-instrument-func-entry-exit=0$<SEMICOLON>-finline-small-functions>
            "SHELL:-include ${CMAKE_CURRENT_SOURCE_DIR}/machine/prelude.h"
    WITHOUT base/prefetch.c reclaim/clock.c sync/member.c sync/registry.c sync/thread.c hash perfect prefix placement
    SOURCES ${scheduler}/threads.c)

add_library(traffic_fibers OBJECT ${scheduler}/fiber.c)
rookery_configure(traffic_fibers)
set_target_properties(traffic_fibers PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # or linted twice
target_include_directories(traffic_fibers PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(traffic_fibers PUBLIC FIBER_COUNT=130)
# A fortified longjmp() refuses to change stacks.
target_compile_options(traffic_fibers PRIVATE -U_FORTIFY_SOURCE)
target_link_libraries(traffic_fibers PRIVATE rookery_private PkgConfig::CMOCKA)

add_executable(rookery-traffic known.c main.c places.c probes.c ratios.c report.c simulate.c tables.c
    workloads.c machine/caches.c machine/cores.c machine/heap.c machine/hooks.c machine/lines.c
    machine/rcu.c machine/system.c machine/tally.c)
rookery_configure(rookery-traffic)
target_include_directories(rookery-traffic PRIVATE .)
target_compile_options(rookery-traffic PRIVATE -g1)
target_link_libraries(rookery-traffic PRIVATE traffic_fibers bench_harness rookery_simulated)
target_link_options(rookery-traffic PRIVATE -no-pie)
foreach(function rook_segment_create rook_replace rook_latch_await rook_thread_is_alone
                 rook_thread_processors)
    target_link_options(rookery-traffic PRIVATE LINKER:--wrap=${function})
endforeach()
