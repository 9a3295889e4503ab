# The library in hosts that leave it little: a small stack, a seccomp filter, musl, or names and
# macros of their own.

# A sanitizer brings frames, system calls and imports of its own.
if(ROOKERY_SANITIZE OR CMAKE_CROSSCOMPILING)
    return()
endif()

# add_confined_test(<name> <command>...) runs it in a folder of its own.
function(add_confined_test name)
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name})
    file(MAKE_DIRECTORY ${folder})
    add_test(NAME confined_${name} COMMAND ${ARGN} WORKING_DIRECTORY ${folder})
endfunction()

set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(headers ${PROJECT_SOURCE_DIR}/include)
set(library $<TARGET_FILE:rookery_internal>)
set(tour tour.c tables.c nodes.c cache.c structures.c files.c)

add_library(confined_tour STATIC ${tour})
rookery_configure(confined_tour)
target_include_directories(confined_tour PUBLIC ..)
target_link_libraries(confined_tour PUBLIC rookery::rookery Threads::Threads)
add_confined_test(tour_is_complete
    ${here}/complete.sh ${headers} ${library} $<TARGET_FILE:confined_tour>)

rookery_add_program(confined_small_stack small_stack.c)
target_link_libraries(confined_small_stack PRIVATE confined_tour)
add_confined_test(small_stack confined_small_stack)
set_tests_properties(confined_small_stack PROPERTIES SKIP_RETURN_CODE 77)

add_confined_test(imports ${here}/imports.sh ${CMAKE_C_COMPILER} ${library})
add_confined_test(seccomp_list ${here}/system_calls.sh ${PROJECT_SOURCE_DIR} named ${library})
add_dependencies(confined_tour rookery_internal)

pkg_check_modules(SECCOMP QUIET IMPORTED_TARGET libseccomp)
if(SECCOMP_FOUND)
    rookery_add_program(confined_seccomp seccomp.c)
    target_link_libraries(confined_seccomp PRIVATE confined_tour PkgConfig::SECCOMP)
    foreach(list memory files)
        add_confined_test(seccomp_${list}
            ${here}/system_calls.sh ${PROJECT_SOURCE_DIR} ${list} $<TARGET_FILE:confined_seccomp>)
    endforeach()
else()
    message(STATUS "libseccomp (libseccomp-dev) is missing: no test runs under a filter")
endif()

find_file(XLIB_HEADER X11/Xlib.h)
if(XLIB_HEADER AND CMAKE_CXX_COMPILER)
    add_confined_test(macros ${here}/macros.sh ${CMAKE_C_COMPILER} ${CMAKE_CXX_COMPILER} ${headers})
else()
    message(STATUS "Xlib (libx11-dev) or C++ is missing: the headers are not tried after macros")
endif()

find_program(MUSL_GCC musl-gcc)
if(MUSL_GCC)
    list(TRANSFORM tour PREPEND ${here}/)
    add_confined_test(musl ${here}/musl.sh ${PROJECT_SOURCE_DIR} ${tour} ${here}/musl_host.c)
    set_tests_properties(confined_musl PROPERTIES LABELS full
        ENVIRONMENT CMAKE_GENERATOR=${CMAKE_GENERATOR})
else()
    message(STATUS "musl (musl-tools) is missing: the library is not built against it")
endif()
