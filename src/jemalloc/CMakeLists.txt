# A library of its own, because whatever links libjemalloc gets it as its malloc.

pkg_check_modules(ROOKERY_JEMALLOC QUIET IMPORTED_TARGET GLOBAL jemalloc>=5)
if(NOT ROOKERY_JEMALLOC_FOUND)
    message(STATUS "jemalloc (libjemalloc-dev) is missing: rookery::jemalloc is left out")
    return()
endif()

add_library(rookery_jemalloc allocator.c)
rookery_configure_library(rookery_jemalloc)
rookery_publish(rookery_jemalloc jemalloc)
target_include_directories(rookery_jemalloc PRIVATE ..)
target_link_libraries(rookery_jemalloc
    PUBLIC rookery PRIVATE PkgConfig::ROOKERY_JEMALLOC Threads::Threads)
if(NOT ROOKERY_INSTALL)
    set_target_properties(rookery_jemalloc PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
