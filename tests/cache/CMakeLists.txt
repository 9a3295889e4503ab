add_library(test_cache_fixture STATIC fixture.c model.c)
rookery_configure(test_cache_fixture)
target_link_libraries(test_cache_fixture PUBLIC test_support rookery_internal)

set(topics calls loading objects saving threads)
if(NOT ROOKERY_SANITIZE STREQUAL "thread") # these have only one
    list(APPEND topics eviction expiry model)
endif()
if(NOT ROOKERY_SANITIZE) # which have allocators of their own
    list(APPEND topics resident)
endif()
foreach(topic IN LISTS topics)
    rookery_add_test(cache_${topic} test_${topic}.c)
    target_link_libraries(test_cache_${topic} PRIVATE test_cache_fixture)
endforeach()
target_link_libraries(test_cache_saving PRIVATE save_support rookery_internal)
target_compile_definitions(test_cache_saving
    PRIVATE CORPUS="${PROJECT_SOURCE_DIR}/tests/save/corpus/")

rookery_add_fuzzer(cache SOURCES fuzz_cache.c fixture.c model.c CORPUS corpus RUNS 1000
    ARGUMENTS -max_len=512)
