foreach(topic calls free_list memory threads)
    rookery_add_test(dict_${topic} test_${topic}.c fixture.c)
endforeach()
