# The library as a guest in someone else's process. These hosts link it as a user would.

function(add_host target source)
    add_executable(${target} ${source})
    rookery_configure(${target})
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
    target_link_libraries(${target} PRIVATE test_support ${ARGN})
endfunction()

function(add_host_run name)
    add_test(NAME guest_${name} COMMAND ${ARGN})
endfunction()

function(add_guest_test name)
    add_host(test_guest_${name} test_${name}.c ${ARGN})
    add_host_run(${name} test_guest_${name})
endfunction()

add_guest_test(signals rookery::rookery)

pkg_check_modules(HOSTS_URCU REQUIRED QUIET IMPORTED_TARGET liburcu-bp liburcu-memb)
add_guest_test(threads rookery::rookery PkgConfig::HOSTS_URCU)
add_guest_test(liburcu rookery::rookery PkgConfig::HOSTS_URCU)

add_library(guest_plugin MODULE plugin.c)
rookery_configure(guest_plugin)
target_link_libraries(guest_plugin PRIVATE rookery::rookery PkgConfig::CMOCKA)
target_include_directories(guest_plugin PRIVATE ..)
add_guest_test(dlopen ${CMAKE_DL_LIBS})
target_compile_definitions(test_guest_dlopen PRIVATE PLUGIN_PATH="$<TARGET_FILE:guest_plugin>")
add_dependencies(test_guest_dlopen guest_plugin)

# Two modules that each contain the library, and export none of it.
foreach(name first second)
    add_library(guest_${name}_module MODULE module.c)
    rookery_configure(guest_${name}_module)
    target_include_directories(guest_${name}_module PRIVATE ..)
    target_link_libraries(guest_${name}_module PRIVATE rookery_internal)
    target_link_options(guest_${name}_module PRIVATE
        ${ROOKERY_NO_UNLOAD} LINKER:--exclude-libs,ALL,--gc-sections)
endforeach()
add_guest_test(modules ${CMAKE_DL_LIBS})
target_compile_definitions(test_guest_modules PRIVATE
    FIRST_PATH="$<TARGET_FILE:guest_first_module>" SECOND_PATH="$<TARGET_FILE:guest_second_module>")
add_dependencies(test_guest_modules guest_first_module guest_second_module)

add_host(guest_exiting_host exiting_host.c rookery::rookery)
foreach(ending after_destroying with_live_tables destroying_at_exit in_a_read_section)
    add_host_run(exits_${ending} guest_exiting_host ${ending})
endforeach()

if(ROOKERY_SANITIZE STREQUAL "thread")
    add_host(guest_tsan_host tsan_host.c rookery::rookery)
    add_host_run(tsan_host_gets_no_false_report guest_tsan_host)
    add_host_run(tsan_host_gets_its_true_report guest_tsan_host at-once)
    set_tests_properties(guest_tsan_host_gets_its_true_report PROPERTIES
        PASS_REGULAR_EXPRESSION "SUMMARY: ThreadSanitizer: data race")
else()
    # ThreadSanitizer's own thread would keep this host alive.
    add_host_run(exits_by_pthread_exit guest_exiting_host by_pthread_exit)
endif()

# A sanitizer brings its own malloc, which may be locked for good in the child of a busy process.
if(NOT ROOKERY_SANITIZE)
    add_guest_test(malloc rookery::rookery ${CMAKE_DL_LIBS})
    add_host(test_guest_fork test_fork.c rookery::rookery PkgConfig::HOSTS_URCU)
    foreach(hooks none ours liburcus)
        add_host_run(fork_with_hooks_${hooks} test_guest_fork ${hooks})
    endforeach()
    add_guest_test(fork_registry rookery::rookery ${CMAKE_DL_LIBS})
    add_guest_test(limits rookery::rookery)
    add_guest_test(scheduling rookery::rookery)
    set_tests_properties(guest_limits PROPERTIES LABELS full)

    find_library(STATIC_LIBURCU_BP liburcu-bp.a HINTS ${HOSTS_URCU_LIBRARY_DIRS})
    if(STATIC_LIBURCU_BP)
        add_host(test_guest_static_liburcu test_static_liburcu.c $<TARGET_FILE:rookery_internal>
            ${STATIC_LIBURCU_BP})
        add_dependencies(test_guest_static_liburcu rookery_internal)
        target_compile_definitions(test_guest_static_liburcu PRIVATE
            $<TARGET_PROPERTY:rookery_private,INTERFACE_COMPILE_DEFINITIONS>)
        add_host_run(static_liburcu test_guest_static_liburcu)
    endif()

    find_file(LIBURCU_BP_HEADER urcu/static/urcu-bp.h HINTS ${HOSTS_URCU_INCLUDE_DIRS} REQUIRED)
    add_host_run(other_liburcu_is_refused ${CMAKE_COMMAND} -DCOMPILER=${CMAKE_C_COMPILER}
        -DHEADER=${LIBURCU_BP_HEADER} -DSOURCES=${PROJECT_SOURCE_DIR}/src
        -DWORK=${CMAKE_CURRENT_BINARY_DIR}/other_liburcu
        -P ${CMAKE_CURRENT_SOURCE_DIR}/other_liburcu.cmake)
endif()

if(TARGET rookery::jemalloc)
    add_guest_test(jemalloc rookery::jemalloc PkgConfig::ROOKERY_JEMALLOC)
endif()
