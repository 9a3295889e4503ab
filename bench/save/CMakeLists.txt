target_sources(rookery-bench PRIVATE main.c tables.c)

if(BUILD_TESTING)
    add_test(NAME bench_save COMMAND rookery-bench save --quick)
endif()
