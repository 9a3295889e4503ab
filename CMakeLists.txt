cmake_minimum_required(VERSION 3.21)

file(STRINGS include/rookery/common.h version REGEX "^#define ROOK_VERSION_")
list(TRANSFORM version REPLACE ".* " "")
list(JOIN version . version)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/rookery/common.h)

project(rookery VERSION ${version} LANGUAGES C
        DESCRIPTION "Concurrent hash tables for multithreaded servers")

include(cmake/Options.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(src)

if(PROJECT_IS_TOP_LEVEL)
    # Only the benchmark's peers and some tests are C++.
    include(CheckLanguage)
    check_language(CXX)
    if(CMAKE_CXX_COMPILER)
        enable_language(CXX)
    endif()

    include(cmake/Testing.cmake)
    add_subdirectory(cli)
    add_subdirectory(stress)
    add_subdirectory(examples)
    if(ROOKERY_BENCH)
        add_subdirectory(bench)
    endif()
    if(BUILD_TESTING)
        add_subdirectory(tests)
        include(cmake/ShortTests.cmake)
    endif()
endif()

if(ROOKERY_INSTALL)
    include(cmake/Install.cmake)
    if(PROJECT_IS_TOP_LEVEL)
        include(cmake/Deb.cmake)
    endif()
endif()
