pkg_check_modules(LIBEVENT QUIET IMPORTED_TARGET libevent_core>=2.1)
if(NOT LIBEVENT_FOUND)
    message(STATUS "libevent (libevent-dev) is missing: rookery-cache is left out")
    return()
endif()

rookery_add_program(rookery-cache flags.c flushes.c main.c request.c session.c state.c stats.c
    store.c worker.c)
target_link_libraries(rookery-cache PRIVATE rookery_cli PkgConfig::LIBEVENT)
