# Each page-long example is one file. It takes no arguments and exits with 0, as tests/examples checks.

set(examples quickstart word_count sessions perfect_swap routing next_hops sharding)
foreach(name IN LISTS examples)
    rookery_add_program(example_${name} ${name}.c)
endforeach()
set(ROOKERY_EXAMPLES ${examples} PARENT_SCOPE)

add_subdirectory(cache)
