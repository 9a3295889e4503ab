# The fuzzers use the next two as well.
if(ROOKERY_SANITIZE STREQUAL "address" AND CMAKE_C_COMPILER_ID STREQUAL "Clang")
    set(coverage -fsanitize=fuzzer-no-link)
endif()
rookery_add_library_copy(rookery_tiny DEFINITIONS ROOK_TINY_SEGMENTS OPTIONS ${coverage}
    WITHOUT hash perfect prefix placement)

add_library(test_mirror STATIC mirror.c)
rookery_configure(test_mirror)
target_link_libraries(test_mirror PUBLIC test_support stress_adapter table_inside)

# Adds test_<name> on a `library` of its choice, which must follow all that calls it.
function(add_mirror_test name source library)
    add_executable(test_${name} ${source})
    rookery_configure(test_${name})
    target_link_libraries(test_${name} PRIVATE test_mirror stress_adapter table_inside ${library})
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

add_mirror_test(faults_allocation test_allocation.c rookery_internal)
add_mirror_test(faults_tiny_allocation test_allocation.c rookery_tiny)
add_mirror_test(faults_reclaimer test_reclaimer.c rookery_internal)
target_link_options(test_faults_reclaimer PRIVATE LINKER:--wrap=pthread_create)
