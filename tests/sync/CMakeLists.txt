foreach(topic arena counters lock quota shards)
    rookery_add_test(sync_${topic} ${topic}.c)
endforeach()
target_link_options(test_sync_arena PRIVATE
    LINKER:--wrap=rook_huge_page_size,--wrap=mmap,--wrap=madvise)
target_link_options(test_sync_counters PRIVATE LINKER:--wrap=rook_shard_count)
target_link_options(test_sync_shards PRIVATE LINKER:--wrap=sysconf)

# A sanitizer's own memory would swamp the measure.
if(NOT ROOKERY_SANITIZE)
    rookery_add_test(sync_flood flood.c)
    set_tests_properties(sync_flood PROPERTIES LABELS full)
endif()

if(ROOKERY_SANITIZE OR CMAKE_BUILD_TYPE STREQUAL "Debug")
    rookery_add_test(sync_unmatched unmatched.c) # only these builds have assertions
endif()
