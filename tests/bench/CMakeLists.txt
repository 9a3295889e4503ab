if(NOT TARGET rookery-bench)
    return()
endif()

rookery_add_test(bench_parts test_parts.c)
target_link_libraries(test_bench_parts PRIVATE
    bench_contenders bench_rookery bench_harness rookery_internal)

# The benchmark with other contenders, one of which misbehaves on request.
add_executable(faulty-bench ${PROJECT_SOURCE_DIR}/bench/main.c faulty_contenders.cpp)
rookery_configure(faulty-bench)
target_link_libraries(faulty-bench PRIVATE bench_harness rookery_internal)

set(cases
    every_contender_passes_every_workload
    tables_show_figures_spread_and_ratios
    csv_has_a_line_for_each_metric
    report_gives_the_figures_of_its_csv
    report_repeats_while_its_time_lasts
    word_lists_are_read_as_people_save_them
    wrong_usage_is_refused_by_name
    no_option_is_ignored_in_silence
    unwritable_output_is_an_error
    versions_are_compared_by_paired_ratios
    versions_of_one_table_take_turns_alone
    wrong_answers_are_reported
    hang_and_crash_are_reported
    plots_are_drawn)
if(TARGET rookery-bench-jemalloc)
    list(APPEND cases jemalloc_serves_every_contender)
endif()

if(NOT ROOKERY_SANITIZE) # they need more address space than any limit allows
    list(APPEND cases refused_memory_is_reported)
endif()

if(ROOKERY_SANITIZE STREQUAL "thread")
    # The others start hundreds of processes to try code that has one thread.
    set(cases every_contender_passes_every_workload)
endif()

foreach(case IN LISTS cases)
    add_test(NAME bench_${case}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/commands.sh ${case}
                     $<TARGET_FILE:rookery-bench> $<TARGET_FILE:faulty-bench>
                     $<TARGET_FILE:rookery-compare>)
    set_tests_properties(bench_${case} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()
