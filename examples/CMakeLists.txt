# Each page-long example is one file. It takes no arguments and exits with 0, as tests/examples checks.

set(examples quickstart word_count flow_table sessions ignoring_case dns_cache perfect_swap
    routing next_hops sharding)
foreach(name IN LISTS examples)
    rookery_add_program(example_${name} ${name}.c)
endforeach()
if(CMAKE_CXX_COMPILER)
    rookery_add_program(example_quickstart_cpp quickstart.cpp)
    list(APPEND examples quickstart_cpp)
endif()
set(ROOKERY_EXAMPLES ${examples} PARENT_SCOPE)

add_subdirectory(cache)
