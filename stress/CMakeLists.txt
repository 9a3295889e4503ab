# rookery-stress, and the parts of it that the tests share.

# The shared parts do not link Rookery, so a test may list a build of its own after them.
function(add_stress_part name)
    cmake_parse_arguments(PARSE_ARGV 1 part "" "" "SOURCES;NEEDS")
    add_library(${name} STATIC ${part_SOURCES})
    rookery_configure(${name})
    target_include_directories(${name} PUBLIC
        . ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
    target_include_directories(${name} SYSTEM PRIVATE ${ROOKERY_XXHASH_INCLUDE_DIRS})
    target_link_libraries(${name} PUBLIC ${part_NEEDS})
endfunction()

add_stress_part(stress_model SOURCES model/operation.c model/reference.c NEEDS rookery_cli)
add_stress_part(stress_placement_model SOURCES model/placement_model.c NEEDS stress_model)
add_stress_part(stress_history
    SOURCES history/check.c history/cut.c history/format.c history/history.c
    NEEDS stress_model)
add_stress_part(stress_adapter
    SOURCES adapter/dict_table.c adapter/encoding.c adapter/flat_encoding.c adapter/flat_shape.c
            adapter/flat_table.c adapter/map_table.c adapter/nodes_table.c
    NEEDS stress_model)

# All but main(), so that a test can link the same program against a library with faults.
add_stress_part(stress_scenarios
    SOURCES command_line.c model/ketama_model.c
            run/counterexample.c run/failure.c run/heartbeat.c run/message.c run/round.c
            run/settings.c run/summary.c run/watchdog.c
            scenarios/cached.c scenarios/ledger.c
            scenarios/actions.c scenarios/fixture.c scenarios/hot.c scenarios/keys.c
            scenarios/nodes.c scenarios/owned.c scenarios/recorded.c scenarios/routes.c
            scenarios/scan.c scenarios/scenario.c scenarios/script.c
    NEEDS stress_history stress_adapter stress_placement_model rookery_cli_jemalloc
          rookery::rookery PkgConfig::ROOKERY_LINKED Threads::Threads)

if(CMAKE_CXX_COMPILER)
    target_sources(stress_scenarios PRIVATE adapter/node_map_table.cpp)
    target_compile_definitions(stress_scenarios PUBLIC STRESS_HAS_CXX)
endif()

add_executable(rookery-stress main.c)
rookery_configure(rookery-stress)
target_link_libraries(rookery-stress PRIVATE stress_scenarios)
