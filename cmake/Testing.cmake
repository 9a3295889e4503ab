# How tests are declared.

if(BUILD_TESTING)
    pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
    if(NOT CMOCKA_FOUND)
        message(STATUS "cmocka (libcmocka-dev) is missing: the tests are left out")
        set(BUILD_TESTING OFF)
    endif()
endif()
enable_testing()

# The only time limit, in seconds for each test. It is there to catch a hang: the longest test needs
# a sixth of it on an idle machine.
set(ROOKERY_HANG_SECONDS 1200)
file(WRITE ${PROJECT_BINARY_DIR}/DartConfiguration.tcl "TimeOut: ${ROOKERY_HANG_SECONDS}\n")

# Adds the cmocka program test_<name>, which may include the library's private headers.
function(rookery_add_test name)
    add_executable(test_${name} ${ARGN})
    rookery_configure(test_${name})
    target_link_libraries(test_${name} PRIVATE test_support rookery_internal)
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

# rookery_add_library_copy(<target> [DEFINITIONS ...] [OPTIONS ...] [WITHOUT ...] [SOURCES ...])
#
# Compiles the library's sources once more, into a static library to link in place of
# rookery_internal. Whatever links it is compiled with the DEFINITIONS too. WITHOUT names files or
# layers under src/ to leave out, such as sync/wait.c or perfect; SOURCES are added.
function(rookery_add_library_copy target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "DEFINITIONS;OPTIONS;WITHOUT;SOURCES")
    get_target_property(sources rookery_objects SOURCES)
    foreach(path IN LISTS arg_WITHOUT)
        set(unwanted ${PROJECT_SOURCE_DIR}/src/${path})
        if(NOT EXISTS ${unwanted})
            message(FATAL_ERROR "${target}: there is no src/${path} to leave out")
        endif()
        file(GLOB_RECURSE layer_files ${unwanted}/*)
        list(REMOVE_ITEM sources ${unwanted} ${layer_files})
    endforeach()

    add_library(${target} STATIC EXCLUDE_FROM_ALL ${sources} ${arg_SOURCES})
    rookery_configure_library(${target})
    set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # or linted twice
    target_link_libraries(${target} PUBLIC rookery_private)
    target_compile_definitions(${target}
        PUBLIC ${arg_DEFINITIONS} PRIVATE $<TARGET_PROPERTY:rookery_objects,COMPILE_DEFINITIONS>)
    target_compile_options(${target}
        PRIVATE $<TARGET_PROPERTY:rookery_objects,COMPILE_OPTIONS> ${arg_OPTIONS})
endfunction()

# rookery_add_fuzzer(<name> SOURCES ... CORPUS <folder> [LIBRARIES ...] [RUNS <count>]
#                    [ARGUMENTS ...])
#
# Under clang with ROOKERY_SANITIZE=address, adds the libFuzzer program fuzz_<name> and a short
# seeded test of it, which gets the ARGUMENTS. Coverage of the SOURCES and of the library guides
# it; that of the LIBRARIES does not. In any other build fuzz_<name> is only compiled.
function(rookery_add_fuzzer name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "CORPUS;RUNS" "SOURCES;LIBRARIES;ARGUMENTS")
    set(target fuzz_${name})
    cmake_path(ABSOLUTE_PATH arg_CORPUS)
    if(NOT arg_RUNS)
        set(arg_RUNS 20000)
    endif()

    if(ROOKERY_SANITIZE STREQUAL "address" AND CMAKE_C_COMPILER_ID STREQUAL "Clang")
        if(NOT TARGET rookery_fuzzed)
            rookery_add_library_copy(rookery_fuzzed OPTIONS -fsanitize=fuzzer-no-link)
        endif()
        add_executable(${target} ${arg_SOURCES})
        target_compile_options(${target} PRIVATE -fsanitize=fuzzer)
        target_link_options(${target} PRIVATE -fsanitize=fuzzer)
        target_link_libraries(${target} PRIVATE rookery_fuzzed)

        # Given as seed inputs and not as a folder, the corpus is only read.
        file(GLOB seeds CONFIGURE_DEPENDS ${arg_CORPUS}/*)
        if(NOT seeds)
            message(FATAL_ERROR "${target}: the corpus ${arg_CORPUS} is empty")
        endif()
        list(JOIN seeds "," seeds)
        add_test(NAME ${target} COMMAND ${target} -seed_inputs=${seeds} -seed=1 -runs=${arg_RUNS}
                                        -timeout=${ROOKERY_HANG_SECONDS} ${arg_ARGUMENTS})
        set_tests_properties(${target} PROPERTIES LABELS full)
    else()
        add_library(${target} OBJECT ${arg_SOURCES})
        target_link_libraries(${target} PRIVATE rookery_private)
    endif()
    set_target_properties(${target} PROPERTIES ROOKERY_FULL TRUE)
    rookery_configure(${target})
    target_link_libraries(${target} PRIVATE test_support ${arg_LIBRARIES})
endfunction()
