add_library(flat_fixture STATIC fixture.c)
rookery_configure(flat_fixture)
target_link_libraries(flat_fixture PUBLIC test_support rookery_internal)

set(topics calls threads)
if(NOT ROOKERY_SANITIZE STREQUAL "thread")
    # These race no threads. The last stops one inside an atomic, where TSan holds a lock.
    list(APPEND topics scan memory sizes hash stopped_writer)
endif()
if(NOT ROOKERY_SANITIZE)
    list(APPEND topics fibers)
endif()

foreach(topic IN LISTS topics)
    rookery_add_test(flat_${topic} test_${topic}.c)
    target_link_libraries(test_flat_${topic} PRIVATE flat_fixture)
endforeach()
