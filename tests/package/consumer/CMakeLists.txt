# A user's project, in the languages that LANGUAGES lists. If BLOCK names a file, that is a CMake
# block of the manual, which gets the library for the target `server`.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES ${LANGUAGES})

if(BLOCK)
    add_executable(server server.cpp)
    set_target_properties(server PROPERTIES CXX_STANDARD 17 OUTPUT_NAME use_hpp)
    include(${BLOCK})
else()
    find_package(rookery ${WANTED_VERSION} REQUIRED COMPONENTS ${WANTED_COMPONENTS})
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON) # or warnings in the headers would go unseen
add_compile_options(-pedantic -Wall -Wextra -Werror)

if(CXX IN_LIST LANGUAGES)
    add_executable(use_cxx use.cpp)
    target_link_libraries(use_cxx PRIVATE rookery::rookery)
endif()
if(C IN_LIST LANGUAGES)
    add_executable(use_c use.c)
    target_link_libraries(use_c PRIVATE rookery::rookery)
endif()
if(jemalloc IN_LIST WANTED_COMPONENTS)
    add_executable(use_jemalloc use_jemalloc.c)
    target_link_libraries(use_jemalloc PRIVATE rookery::jemalloc)
endif()
