foreach(topic arena lock reclaim)
    rookery_add_test(sync_${topic} ${topic}.c)
endforeach()
target_link_options(test_sync_arena PRIVATE
    LINKER:--wrap=rook_huge_page_size,--wrap=mmap,--wrap=madvise)
