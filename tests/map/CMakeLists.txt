set(topics budget operations options memory reserve scan threads)
if(NOT ROOKERY_SANITIZE STREQUAL "thread")
    list(APPEND topics capacity) # it has one thread, and would take minutes there
endif()

if(NOT ROOKERY_SANITIZE)
    list(APPEND topics mixing sampling) # statistics, which take many trials
endif()

foreach(topic IN LISTS topics)
    rookery_add_test(map_${topic} ${topic}.c)
endforeach()
target_link_options(test_map_budget PRIVATE LINKER:--wrap=rook_shard_count)
