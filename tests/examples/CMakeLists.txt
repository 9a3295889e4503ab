# Every example must exit with 0. Those that have a line here must print it too.
set(quickstart_prints "page 7 of 10 had 100 visits")
set(word_count_prints "for: 7")
set(next_hops_prints "10000 hops made, 10000 freed")
set(sessions_prints "freeing the session of guest after 2 requests")

foreach(name IN LISTS ROOKERY_EXAMPLES)
    add_test(NAME example_${name}
             COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:example_${name}>
                     "-DLINE=${${name}_prints}" "-DEMULATOR=${CMAKE_CROSSCOMPILING_EMULATOR}"
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/run.cmake)
endforeach()

add_test(NAME readme_shows_quickstart
         COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/readme.cmake)
