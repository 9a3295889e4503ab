foreach(topic operations options capacity memory scan threads)
    rookery_add_test(map_${topic} ${topic}.c)
endforeach()
