foreach(name IN LISTS ROOKERY_EXAMPLES)
    add_test(NAME example_${name} COMMAND example_${name})
    set_tests_properties(example_${name} PROPERTIES TIMEOUT 120)
endforeach()
