# A library of its own, because whatever links libjemalloc gets it as its malloc.

pkg_check_modules(JEMALLOC QUIET IMPORTED_TARGET jemalloc>=5)
if(NOT JEMALLOC_FOUND)
    message(STATUS "jemalloc (libjemalloc-dev) is missing: rookery::jemalloc is left out")
    return()
endif()

add_library(rookery_jemalloc allocator.c)
add_library(rookery::jemalloc ALIAS rookery_jemalloc)
rookery_configure_library(rookery_jemalloc)
target_include_directories(rookery_jemalloc PRIVATE ..)
target_link_libraries(rookery_jemalloc PUBLIC rookery PRIVATE PkgConfig::JEMALLOC Threads::Threads)
