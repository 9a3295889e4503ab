target_sources(rookery-bench PRIVATE main.c ours.c workload.c)

# Later releases of RocksDB have another interface to their caches.
pkg_check_modules(BENCH_ROCKSDB QUIET IMPORTED_TARGET rocksdb>=7.8)
if(NOT BENCH_ROCKSDB_FOUND OR BENCH_ROCKSDB_VERSION VERSION_GREATER_EQUAL 7.10)
    message(STATUS "librocksdb-dev 7.8 is missing: rookery-bench goes without RocksDB's caches")
elseif(NOT ROOKERY_SANITIZE)
    target_sources(rookery-bench PRIVATE with_rocksdb.cpp)
    target_link_libraries(rookery-bench PRIVATE PkgConfig::BENCH_ROCKSDB)
    set_property(SOURCE main.c TARGET_DIRECTORY rookery-bench
                 APPEND PROPERTY COMPILE_DEFINITIONS BENCH_HAS_rocksdb)
endif()

if(BUILD_TESTING)
    add_test(NAME bench_cache COMMAND rookery-bench cache --entries 5k --seconds 0.01 --rounds 1)
endif()
