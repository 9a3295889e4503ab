foreach(topic calls handback memory threads)
    rookery_add_test(dict_${topic} test_${topic}.c fixture.c)
endforeach()
