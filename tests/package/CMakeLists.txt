# Each route by which users get the library, taken in a scratch folder outside the checkout.

if(NOT ROOKERY_INSTALL OR NOT CMAKE_CXX_COMPILER)
    message(STATUS "The packaging tests are left out: they need the install rules and C++")
    return()
endif()

set(programs "")
foreach(program rookery-stress rookery-cache)
    if(TARGET ${program})
        string(APPEND programs " ${program}")
    endif()
endforeach()
get_target_property(library_type rookery TYPE)

set(environment
    CC=${CMAKE_C_COMPILER}
    CXX=${CMAKE_CXX_COMPILER}
    CMAKE_GENERATOR=${CMAKE_GENERATOR}
    SOURCE=${PROJECT_SOURCE_DIR}
    BUILD=${PROJECT_BINARY_DIR}
    LIBRARY_TYPE=${library_type}
    SANITIZE=${ROOKERY_SANITIZE}
    PROGRAMS=${programs}
    VERSION=${PROJECT_VERSION})

set(routes installed)
if(NOT ROOKERY_SANITIZE)
    list(APPEND routes other_linkage fetched link_time_optimised)
    find_program(DPKG_SHLIBDEPS dpkg-shlibdeps)
    if(DPKG_SHLIBDEPS)
        list(APPEND routes deb)
    endif()
endif()

foreach(route IN LISTS routes)
    add_test(NAME package_${route} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/routes.sh ${route})
    set_tests_properties(package_${route} PROPERTIES ENVIRONMENT "${environment}")
    if(NOT route STREQUAL "installed")
        set_tests_properties(package_${route} PROPERTIES LABELS full)
    endif()
endforeach()

add_test(NAME package_installer COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/installer.sh)

if(NOT ROOKERY_SANITIZE)
    add_test(NAME package_abi COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/abi.sh)
    set_tests_properties(package_abi PROPERTIES LABELS full)
endif()

# add_level_tests(<compiler> <level>...)
function(add_level_tests compiler)
    cmake_path(GET compiler FILENAME name)
    foreach(level IN LISTS ARGN)
        set(test package_${name}_${level})
        add_test(NAME ${test} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/levels.sh ${PROJECT_SOURCE_DIR}
                                      ${compiler} -${level})
        set_tests_properties(${test} PROPERTIES LABELS full
            ENVIRONMENT CMAKE_GENERATOR=${CMAKE_GENERATOR})
    endforeach()
endfunction()

if(ROOKERY_SANITIZE)
    return()
endif()

find_program(ROOKERY_GCC gcc)
if(ROOKERY_GCC)
    # The release preset has -O3, the route other_linkage -O0, and the route fetched -Og.
    add_level_tests(${ROOKERY_GCC} O1 Os O2)
endif()

# Not cached, since scripts/test --full may install a newer one.
foreach(release RANGE 30 15 -1)
    find_program(newest_clang clang-${release} NO_CACHE)
endforeach()
if(newest_clang)
    add_level_tests(${newest_clang} O2) # clang warns before it optimises, so alike at each level
else()
    message(STATUS "A clang after 14 is missing: the library is not compiled with one")
endif()
