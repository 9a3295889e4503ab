if(NOT TARGET test_server)
    return()
endif()

find_program(NUTCRACKER nutcracker PATHS /usr/sbin)
if(NOT NUTCRACKER)
    message(STATUS "twemproxy (nutcracker) is missing: the fleet test is left out")
    return()
endif()

rookery_add_test(fleet fleet.c proxy.c)
target_compile_definitions(test_fleet PRIVATE PROXY_PROGRAM="${NUTCRACKER}")
target_link_libraries(test_fleet PRIVATE test_server)
