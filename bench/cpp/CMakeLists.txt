target_sources(rookery-bench PRIVATE main.c twins.cpp)

if(BUILD_TESTING)
    add_test(NAME bench_cpp COMMAND rookery-bench cpp --entries 500 --pairs 1)
endif()
