# The library as a guest in someone else's process. These tests link it as a user would.

function(add_guest_test name)
    rookery_add_program(test_guest_${name} test_${name}.c)
    target_link_libraries(test_guest_${name} PRIVATE test_support ${ARGN})
    add_test(NAME guest_${name} COMMAND test_guest_${name})
    set_tests_properties(guest_${name} PROPERTIES TIMEOUT 120)
endfunction()

# A sanitizer brings its own malloc.
if(NOT ROOKERY_SANITIZE)
    add_guest_test(malloc ${CMAKE_DL_LIBS})
endif()

if(TARGET rookery::jemalloc)
    add_guest_test(jemalloc rookery::jemalloc PkgConfig::ROOKERY_JEMALLOC)
endif()
