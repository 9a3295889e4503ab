add_library(test_support STATIC counting_allocator.c moving_fiber.c threads.c)
rookery_configure(test_support)
target_include_directories(test_support PUBLIC .. ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(test_support PUBLIC PkgConfig::CMOCKA Threads::Threads)
