# rookery-bench. It links the library's objects with their private functions in reach, which some
# subcommands measure; the comparisons with other tables use public calls only.

add_executable(rookery-bench main.c kit/errors.c kit/options.c kit/rounds.c kit/words.c)
rookery_configure(rookery-bench)
target_include_directories(rookery-bench PRIVATE .)
target_link_libraries(rookery-bench PRIVATE rookery_internal m)

foreach(command theory perfect prefix placement)
    if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${command}/CMakeLists.txt)
        add_subdirectory(${command})
        set_property(SOURCE main.c APPEND PROPERTY COMPILE_DEFINITIONS BENCH_HAS_${command})
    endif()
endforeach()
