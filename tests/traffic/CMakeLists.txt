# The bounds of docs/scaling.md, at 128 simulated cores. A run depends on its seed alone.
if(NOT TARGET rookery-traffic)
    return()
endif()

add_test(NAME traffic_known_answers COMMAND rookery-traffic --known)

function(add_traffic_test name tables workload entries operations)
    add_test(NAME traffic_${name}
             COMMAND rookery-traffic --check --cores 128 --tables ${tables} --workloads ${workload}
                     --entries ${entries} --operations ${operations})
endfunction()

add_traffic_test(lookups_alone_move_nothing map,flat,dict,chained,cuckoo hit 20k 20k)
add_traffic_test(hot_keys_move_only_their_own_lines map,flat zipf 100k 300k)
add_traffic_test(retiring_writers_share_no_line dict put50 50k 200k)
add_traffic_test(size_and_bytes_have_no_shared_count limited mix50 1m 200k)

# Resizes and grace periods all the time. The writes miss their bound, which the check must notice.
add_test(NAME traffic_small_tables_miss_the_bound_for_writes_alone
         COMMAND rookery-traffic --check --cores 128 --workloads fresh50 --entries 10k)
set_tests_properties(traffic_small_tables_miss_the_bound_for_writes_alone PROPERTIES
    PASS_REGULAR_EXPRESSION "dict, fresh50, 128 cores: writes moved one line"
    FAIL_REGULAR_EXPRESSION "lookups moved")

# The cache does not meet the bounds. Its values and its exact size are still checked.
add_test(NAME traffic_a_cache_keeps_its_limit_while_128_cores_evict
         COMMAND rookery-traffic --cores 128 --tables cache --workloads evict --entries 20k
                 --operations 50k)
