foreach(topic calls memory threads)
    rookery_add_test(nodes_${topic} test_${topic}.c fixture.c)
endforeach()

if(NOT ROOKERY_SANITIZE)
    rookery_add_test(nodes_fibers test_fibers.c)
endif()
