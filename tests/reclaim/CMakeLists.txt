add_library(reclaim_fixture STATIC fixture.c)
rookery_configure(reclaim_fixture)
target_link_libraries(reclaim_fixture PUBLIC test_support rookery_internal)

foreach(topic isolation release throttle visitors waiting writers)
    rookery_add_test(reclaim_${topic} ${topic}.c)
    target_link_libraries(test_reclaim_${topic} PRIVATE reclaim_fixture)
endforeach()
target_link_options(test_reclaim_throttle PRIVATE
    LINKER:--wrap=rook_thread_processors,--wrap=rook_registry_count_holdouts)
target_link_options(test_reclaim_waiting PRIVATE LINKER:--wrap=rook_wait_nap)
target_link_options(test_reclaim_isolation PRIVATE LINKER:--wrap=rook_wait_sleep)
