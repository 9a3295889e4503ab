add_library(placement_support STATIC cluster.c)
rookery_configure(placement_support)
target_link_libraries(placement_support PUBLIC test_support stress_placement_model rookery_internal m)

set(topics interface answers md5 changes memory concurrent)

# The others are long sums on one thread, where ThreadSanitizer has nothing to find.
if(NOT ROOKERY_SANITIZE STREQUAL "thread")
    list(APPEND topics balance movement)
    pkg_check_modules(LIBMEMCACHED IMPORTED_TARGET libmemcached)
    if(LIBMEMCACHED_FOUND)
        list(APPEND topics ketama)
    else()
        message(STATUS "libmemcached (libmemcached-dev) is missing: KETAMA is not compared with it")
    endif()
endif()

foreach(topic ${topics})
    rookery_add_test(placement_${topic} ${topic}.c)
    target_link_libraries(test_placement_${topic} PRIVATE placement_support)
endforeach()

target_link_options(test_placement_changes
    PRIVATE LINKER:--wrap=rook_circle_build,--wrap=rook_circle_merge)

if(TARGET test_placement_ketama)
    target_link_libraries(test_placement_ketama PRIVATE PkgConfig::LIBMEMCACHED)
endif()
