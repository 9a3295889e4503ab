# Every example must exit with 0. Those that have a line here must print it too.
set(quickstart_prints "page 7 of 10 had 100 visits")
set(quickstart_cpp_prints "/ had 4 visits")
set(flow_table_prints "100000 packets in expired flows, 0 flows left")
set(word_count_prints "for: 7")
set(ignoring_case_prints "content-TYPE is text/html, among 2 headers")
set(dns_cache_prints "after 60 s: mail is at 192.0.2.25, 6 queries so far")
set(next_hops_prints "10000 hops made, 10000 freed")
set(sessions_prints "freeing the session of guest after 2 requests")

foreach(name IN LISTS ROOKERY_EXAMPLES)
    add_test(NAME example_${name}
             COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:example_${name}>
                     "-DLINE=${${name}_prints}" "-DEMULATOR=${CMAKE_CROSSCOMPILING_EMULATOR}"
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/run.cmake)
endforeach()

if(CMAKE_CXX_COMPILER AND NOT ROOKERY_SANITIZE)
    add_test(NAME code_blocks COMMAND sh -c "tests/examples/code_blocks.sh README.md docs/*.md"
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(code_blocks PROPERTIES
        ENVIRONMENT "CC=${CMAKE_C_COMPILER};CXX=${CMAKE_CXX_COMPILER}")
endif()
