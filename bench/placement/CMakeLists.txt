target_sources(rookery-bench PRIVATE placement.c)

pkg_check_modules(BENCH_LIBMEMCACHED IMPORTED_TARGET GLOBAL libmemcached)
if(BENCH_LIBMEMCACHED_FOUND)
    target_compile_definitions(rookery-bench PRIVATE BENCH_HAS_LIBMEMCACHED)
    target_link_libraries(rookery-bench PRIVATE PkgConfig::BENCH_LIBMEMCACHED)
endif()

if(BUILD_TESTING)
    add_test(NAME bench_placement COMMAND rookery-bench placement --quick)
endif()
