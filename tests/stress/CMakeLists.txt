cmake_path(SET histories NORMALIZE ${PROJECT_SOURCE_DIR}/../shared/histories)
set(ROOKERY_HISTORIES ${histories} CACHE PATH "A folder of histories with known verdicts")

foreach(name reference history known_histories)
    rookery_add_test(stress_${name} test_${name}.c)
    target_link_libraries(test_stress_${name} PRIVATE stress_history)
endforeach()

target_compile_definitions(test_stress_known_histories PRIVATE HISTORIES_DIR="${ROOKERY_HISTORIES}")
set_tests_properties(stress_known_histories PROPERTIES SKIP_RETURN_CODE 77)

set(stress ${PROJECT_SOURCE_DIR}/stress)
rookery_add_fuzzer(history
    SOURCES fuzz_history.c ${stress}/input/text.c ${stress}/history/format.c
            ${stress}/history/check.c
    LIBRARIES stress_history CORPUS corpus)
