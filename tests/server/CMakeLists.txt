if(NOT TARGET rookery-cache)
    return()
endif()
pkg_check_modules(LIBEVENT REQUIRED QUIET IMPORTED_TARGET libevent_core)

# Link this to start servers and talk to them: see server.h and client.h.
add_library(test_server STATIC client.c server.c)
rookery_configure(test_server)
target_compile_definitions(test_server
    PUBLIC CACHE_PROGRAM="$<TARGET_FILE:rookery-cache>" PROJECT_VERSION="${PROJECT_VERSION}")
target_link_libraries(test_server PUBLIC test_support)
add_dependencies(test_server rookery-cache)

set(topics protocol abuse refusals state)
find_program(MEMCCAPABLE memccapable)
find_program(MEMCASLAP memcaslap)
if(MEMCCAPABLE AND MEMCASLAP)
    list(APPEND topics clients)
    set_source_files_properties(test_clients.c PROPERTIES
        COMPILE_DEFINITIONS "MEMCCAPABLE=\"${MEMCCAPABLE}\";MEMCASLAP=\"${MEMCASLAP}\"")
else()
    message(STATUS "libmemcached-tools is missing: the tests with its clients are left out")
endif()

foreach(topic IN LISTS topics)
    rookery_add_test(server_${topic} test_${topic}.c)
    target_link_libraries(test_server_${topic} PRIVATE test_server)
endforeach()

set(cache ${PROJECT_SOURCE_DIR}/examples/cache)
set(session flushes.c request.c session.c stats.c store.c)
list(TRANSFORM session PREPEND ${cache}/)

rookery_add_test(server_usage test_usage.c ${session})
target_include_directories(test_server_usage PRIVATE ${cache})
target_link_libraries(test_server_usage PRIVATE rookery_cli PkgConfig::LIBEVENT)

rookery_add_fuzzer(session SOURCES fuzz_session.c ${session}
    CORPUS corpus LIBRARIES rookery_cli PkgConfig::LIBEVENT ARGUMENTS -max_len=4096)
target_include_directories(fuzz_session PRIVATE ${cache})
