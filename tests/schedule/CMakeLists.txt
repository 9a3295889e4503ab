# The real library, with tiny segments, on a machine that runs one thread at a time.

if(ROOKERY_SANITIZE)
    set(only_for_weak_memory cache prefix placement)
endif()
rookery_add_library_copy(rookery_scheduled
    DEFINITIONS ROOK_SCHEDULED ROOK_TINY_SEGMENTS
    WITHOUT base/random.c reclaim/clock.c sync/member.c sync/registry.c sync/thread.c sync/wait.c hash perfect
            ${only_for_weak_memory})
target_include_directories(rookery_scheduled PUBLIC ..)
target_compile_options(rookery_scheduled
    PUBLIC "SHELL:-include ${CMAKE_CURRENT_SOURCE_DIR}/machine/prelude.h")

add_library(schedule_machine OBJECT machine/contention.c machine/explore.c machine/fiber.c
    machine/heap.c machine/landmarks.c machine/scheduler.c machine/system.c machine/threads.c
    memory/model.c memory/orders.c memory/races.c memory/shadow.c)
rookery_configure(schedule_machine)
target_link_libraries(schedule_machine PUBLIC test_support stress_model rookery_scheduled)
# A fortified longjmp() refuses to change stacks.
target_compile_options(schedule_machine PRIVATE -U_FORTIFY_SOURCE)
if(ROOKERY_SANITIZE STREQUAL "thread")
    # All threads share the machine's state, and it must not order them.
    target_compile_options(schedule_machine PRIVATE -fno-sanitize=thread)
    target_compile_definitions(schedule_machine PRIVATE LINKED_WITH_TSAN)
elseif(ROOKERY_COUNT_LINES)
    # For scripts/unreached. The memory model would take the counters for races.
    target_compile_options(rookery_scheduled PRIVATE -O0 --coverage)
    target_link_options(rookery_scheduled INTERFACE --coverage)
elseif(NOT ROOKERY_SANITIZE)
    # The compiler's instrumentation reports to the memory model, and no sanitizer is linked.
    set(instrumentation -fsanitize=thread -U__SANITIZE_THREAD__)
    target_compile_options(rookery_scheduled PRIVATE ${instrumentation})
    target_compile_definitions(rookery_scheduled PUBLIC MEMORY_IS_MODELLED)
    target_sources(schedule_machine PRIVATE memory/instrumentation.c)
    add_subdirectory(litmus)
endif()

# The fault tests and the fuzzers look inside their tables too.
add_library(table_inside STATIC tables/inside.c)
rookery_configure(table_inside)
target_link_libraries(table_inside PRIVATE test_support rookery_private)
target_link_options(table_inside INTERFACE
    LINKER:--wrap=rook_map_create,--wrap=rook_dict_create,--wrap=rook_flat_create)

add_library(schedule_tables STATIC tables/worker.c tables/case.c tables/plan.c tables/script.c
    tables/check.c tables/keys.c
    scenarios/dict.c
    scenarios/flat.c
    scenarios/resize.c
    scenarios/scenario.c
    scenarios/segment.c)
rookery_configure(schedule_tables)
target_link_libraries(schedule_tables PUBLIC test_support stress_history stress_adapter table_inside)

add_executable(rookery-schedule main.c)
add_executable(test_schedule_capacity scenarios/capacity.c)
add_executable(test_schedule_credit test_credit.c)
add_executable(test_schedule_free_list test_free_list.c)
add_executable(test_schedule_machine test_machine.c)
add_executable(test_schedule_nodes test_nodes.c)
add_executable(test_schedule_reclaim test_reclaim.c)
add_executable(test_schedule_throttle test_throttle.c)
foreach(program rookery-schedule test_schedule_capacity test_schedule_credit test_schedule_free_list
                test_schedule_machine test_schedule_nodes test_schedule_reclaim test_schedule_throttle)
    rookery_configure(${program})
    target_compile_options(${program} PRIVATE ${instrumentation})
    target_link_libraries(${program}
        PRIVATE schedule_tables stress_adapter table_inside schedule_machine rookery_scheduled)
endforeach()

foreach(name schedule_capacity schedule_credit schedule_free_list schedule_machine schedule_nodes
            
             schedule_reclaim schedule_throttle)
    add_test(NAME ${name} COMMAND test_${name})
endforeach()
set_tests_properties(schedule_capacity schedule_free_list PROPERTIES LABELS full)
set_target_properties(test_schedule_capacity test_schedule_free_list PROPERTIES ROOKERY_FULL TRUE)

# The C++ half goes without the prelude: all of its atomic steps are calls into the library.
if(CMAKE_CXX_COMPILER)
    add_library(schedule_objects OBJECT objects.cpp)
    rookery_configure(schedule_objects)
    target_include_directories(schedule_objects PRIVATE .. ${PROJECT_SOURCE_DIR}/include)
    target_compile_options(schedule_objects PRIVATE -O1 ${instrumentation})

    add_executable(test_schedule_objects test_objects.c)
    rookery_configure(test_schedule_objects)
    target_link_libraries(test_schedule_objects
        PRIVATE schedule_objects schedule_machine rookery_scheduled)
    add_test(NAME schedule_objects COMMAND test_schedule_objects)
endif()

# add_schedule_test(<name> [FULL] OPTIONS ... [TABLES ...] CASES ...), where the cases are patterns
# for --only, or with TABLES what follows each of those in one.
function(add_schedule_test name)
    cmake_parse_arguments(PARSE_ARGV 1 arg FULL "" "OPTIONS;TABLES;CASES")
    set(patterns "")
    foreach(case IN LISTS arg_CASES)
        if(arg_TABLES)
            list(TRANSFORM arg_TABLES APPEND /${case} OUTPUT_VARIABLE case)
        endif()
        list(APPEND patterns ${case})
    endforeach()
    list(TRANSFORM patterns PREPEND --only=)
    add_test(NAME ${name} COMMAND rookery-schedule ${arg_OPTIONS} ${patterns})
    if(arg_FULL)
        set_tests_properties(${name} PROPERTIES LABELS full)
    endif()
endfunction()

# Each search is bounded by a count. scripts/soak runs the longer ones.
if(ROOKERY_SANITIZE)
    add_schedule_test(schedule_one_preemption OPTIONS --preemptions 1
        CASES dict/chained/one-key dict/linear/one-key dict/cuckoo/one-key dict/linear/group*
              dict/linear/reclaimer map/linear/split map/linear/merge map/chained/line-*
              map/chained/split map/cuckoo/evict-* map/cuckoo/*stash map/cuckoo/merge
              flat/wide/busy-* flat/wide/draft-* flat/narrow/same-hash flat/long/purge*)
    add_schedule_test(schedule_random OPTIONS --seeds 50 CASES */medley)
    return()
endif()

add_test(NAME mutants_still_apply COMMAND ${PROJECT_SOURCE_DIR}/scripts/mutants --verify)

foreach(name cache prefix placement)
    add_executable(test_schedule_${name} test_${name}.c)
    rookery_configure(test_schedule_${name})
    target_compile_options(test_schedule_${name} PRIVATE ${instrumentation})
    target_link_libraries(test_schedule_${name} PRIVATE schedule_machine rookery_scheduled)
    add_test(NAME schedule_${name} COMMAND test_schedule_${name})
endforeach()

target_link_options(test_schedule_cache PRIVATE LINKER:--wrap=pthread_self,--wrap=rook_trace_point)

set(weak --memory weak)
set(one_of_each --preemptions 1 --reorderings 1 ${weak})
set(maps map/chained map/linear map/cuckoo)
add_schedule_test(schedule_one_reordering OPTIONS ${one_of_each}
    TABLES ${maps} flat/wide dict/linear
    CASES *one-key exchange same-* tenant-* line-* *evict-read *evict-scan stash busy-* stretch-* group
          *reclaimer grow* split plain-split merge)
add_schedule_test(schedule_one_reordering_maps FULL OPTIONS ${one_of_each} CASES map/*)
add_schedule_test(schedule_one_reordering_others FULL OPTIONS ${one_of_each} CASES dict/* flat/*)
add_schedule_test(schedule_random OPTIONS --seeds 200 ${weak} CASES */medley)
add_schedule_test(schedule_random_longer FULL OPTIONS --seeds 800 --first-seed 201 ${weak}
    CASES */medley)
add_schedule_test(schedule_two_preemptions OPTIONS --preemptions 2 ${weak}
    TABLES ${maps} flat/wide flat/narrow dict/linear
    CASES exchange slot-reuse line-* draft-* update-* busy-[frs]* other-keys same-hash group)
add_schedule_test(schedule_two_preemptions_resizes FULL OPTIONS --preemptions 2
    TABLES ${maps} flat/wide flat/long
    CASES evict-* two-scans stash unstash* grow* split split-miss two-splits late-repair merge
          merge-scan purge*)
add_schedule_test(schedule_two_preemptions_dicts FULL OPTIONS --preemptions 2
    TABLES dict/chained dict/linear dict/cuckoo CASES exchange group split reclaimer)
