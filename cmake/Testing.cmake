# How a unit test is declared.

if(BUILD_TESTING)
    pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
    if(NOT CMOCKA_FOUND)
        message(STATUS "cmocka (libcmocka-dev) is missing: the tests are left out")
        set(BUILD_TESTING OFF)
    endif()
endif()

# Adds the cmocka program test_<name>, which may include the library's private headers.
function(rookery_add_test name)
    add_executable(test_${name} ${ARGN})
    rookery_configure(test_${name})
    target_link_libraries(test_${name} PRIVATE test_support rookery_internal)
    add_test(NAME ${name} COMMAND test_${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endfunction()
