foreach(topic arena lock reclaim)
    rookery_add_test(sync_${topic} ${topic}.c)
endforeach()
