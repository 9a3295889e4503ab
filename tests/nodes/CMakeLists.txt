foreach(topic calls memory threads)
    rookery_add_test(nodes_${topic} test_${topic}.c fixture.c)
endforeach()
