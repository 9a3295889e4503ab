set(ROOKERY_HISTORIES "" CACHE PATH "A folder of histories with known verdicts")

foreach(name reference history known_histories)
    rookery_add_test(stress_${name} test_${name}.c)
    target_link_libraries(test_stress_${name} PRIVATE stress_history)
endforeach()

target_compile_definitions(test_stress_known_histories PRIVATE HISTORIES_DIR="${ROOKERY_HISTORIES}")
set_tests_properties(stress_known_histories PROPERTIES SKIP_RETURN_CODE 77)

set(stress ${PROJECT_SOURCE_DIR}/stress)

add_executable(faulty_stress ${stress}/main.c faulty_cache.c faulty_library.c)
rookery_configure(faulty_stress)
target_link_libraries(faulty_stress PRIVATE stress_scenarios)
foreach(call map_get map_get_many map_add map_remove map_clear map_size map_scan
             flat_create flat_get flat_get_many flat_put flat_add flat_update flat_scan flat_sample
             dict_create dict_get prefix_match prefix_list placement_locate
             cache_create cache_get cache_put cache_remove cache_get_or_load)
    target_link_options(faulty_stress PRIVATE LINKER:--wrap=rook_${call})
endforeach()

add_library(stress_command STATIC command.c)
rookery_configure(stress_command)
target_link_libraries(stress_command PUBLIC test_support stress_scenarios)
target_compile_definitions(stress_command PUBLIC PROJECT_VERSION="${PROJECT_VERSION}" PRIVATE
    STRESS_PROGRAM="$<TARGET_FILE:rookery-stress>" FAULTY_PROGRAM="$<TARGET_FILE:faulty_stress>")

foreach(name keys usage refusals catches flat_encoding scenarios)
    rookery_add_test(stress_${name} test_${name}.c)
    target_link_libraries(test_stress_${name} PRIVATE stress_command)
    add_dependencies(test_stress_${name} rookery-stress faulty_stress)
endforeach()

rookery_add_fuzzer(history
    SOURCES fuzz_history.c ${PROJECT_SOURCE_DIR}/cli/text.c ${stress}/history/format.c
            ${stress}/history/check.c
    LIBRARIES stress_history CORPUS corpus)
