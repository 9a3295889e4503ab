# No signals under a sanitizer, whose own locks the stopped thread could be holding.
if(ROOKERY_SANITIZE)
    add_schedule_test(progress_random OPTIONS --stop --seeds 20 CASES */medley)
    return()
endif()

add_schedule_test(progress_each_point OPTIONS --stop --preemptions 0
    CASES map/linear/* flat/wide/* flat/narrow/other-keys)
add_schedule_test(progress_each_point_other_tables FULL OPTIONS --stop --preemptions 0
    TABLES map/[cdq]* dict/* flat/[lmns]* CASES *)
add_schedule_test(progress_random OPTIONS --stop --seeds 200 CASES */medley)
add_schedule_test(progress_random_longer FULL OPTIONS --stop --seeds 300 --first-seed 201
    CASES */medley)

add_executable(test_progress_signal test_signal.c)
rookery_configure(test_progress_signal)
target_link_libraries(test_progress_signal
    PRIVATE test_mirror stress_adapter table_inside rookery_internal)
add_test(NAME progress_signal COMMAND test_progress_signal)
