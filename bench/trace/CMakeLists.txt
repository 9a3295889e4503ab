target_sources(rookery-bench PRIVATE main.c replay.c requests.c)

if(BUILD_TESTING)
    add_test(NAME bench_trace
             COMMAND ${PROJECT_SOURCE_DIR}/tests/cache/trace.sh $<TARGET_FILE:rookery-bench>)
endif()
