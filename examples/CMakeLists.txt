# Each page-long example is one file. It takes no arguments and exits with 0, as tests/examples checks.

set(examples "")
foreach(name quickstart word_count sessions perfect_swap routing sharding)
    if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${name}.c)
        rookery_add_program(example_${name} ${name}.c)
        list(APPEND examples ${name})
    endif()
endforeach()
set(ROOKERY_EXAMPLES ${examples} PARENT_SCOPE)

add_subdirectory(cache)
