# rookery-bench. It links the library's objects with their private functions in reach, which some
# subcommands measure; the comparisons with other tables use public calls only.

if(NOT CMAKE_CXX_COMPILER)
    message(STATUS "A C++ compiler (g++) is missing: rookery-bench is left out")
    return()
endif()

# All that measures and reports. It finds its tables in `contenders`, which the program supplies,
# as it does the library.
add_library(bench_harness STATIC
    kit.c contenders/shapes.c
    run/draws.c run/fixture.c run/histogram.c run/machine.c run/names.c run/new_handler.cpp
    run/one.c run/workload.c
    compare/commands.c compare/csv.c compare/experiment.c compare/grid.c compare/label.c
    compare/markdown.c compare/output.c compare/process.c compare/report.c compare/schedule.c
    compare/settings.c compare/tables.c
    plots/plot.c)
set_property(SOURCE plots/plot.c
    PROPERTY COMPILE_DEFINITIONS BENCH_PLOT_SCRIPTS="${CMAKE_CURRENT_SOURCE_DIR}/plots")
rookery_configure(bench_harness)
target_include_directories(bench_harness PUBLIC .)
target_link_libraries(bench_harness PUBLIC rookery_private rookery_cli m)

add_subdirectory(contenders)
add_subdirectory(traffic)
add_subdirectory(versions)

add_executable(rookery-bench main.c)
rookery_configure(rookery-bench)
target_link_libraries(rookery-bench PRIVATE bench_contenders)
add_dependencies(rookery-bench bench_own_programs)

if(TARGET rookery::jemalloc AND NOT ROOKERY_SANITIZE)
    add_executable(rookery-bench-jemalloc run/jemalloc_main.c)
    rookery_configure(rookery-bench-jemalloc)
    target_link_libraries(rookery-bench-jemalloc PRIVATE rookery::jemalloc bench_contenders)
    target_compile_definitions(bench_harness PRIVATE BENCH_HAS_jemalloc)
    add_dependencies(rookery-bench rookery-bench-jemalloc)
endif()

target_compile_definitions(rookery-bench PRIVATE BENCH_WHOLE)
foreach(command theory cache trace perfect prefix placement save cpp)
    add_subdirectory(${command})
endforeach()
