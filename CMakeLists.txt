cmake_minimum_required(VERSION 3.21)
project(rookery VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Concurrent hash tables for multithreaded servers")

include(cmake/Options.cmake)
include(cmake/Targets.cmake)

add_subdirectory(src)

if(PROJECT_IS_TOP_LEVEL)
    include(CTest)
    include(cmake/Testing.cmake)
    foreach(part stress bench examples)
        if(EXISTS ${PROJECT_SOURCE_DIR}/${part}/CMakeLists.txt)
            add_subdirectory(${part})
        endif()
    endforeach()
    if(BUILD_TESTING)
        add_subdirectory(tests)
    endif()
endif()
