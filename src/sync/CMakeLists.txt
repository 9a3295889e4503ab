target_sources(rookery_objects PRIVATE counters.c free_list.c in_flight.c lock.c pace.c pair.c rcu.c
    reclaim.c registry.c section.c shard.c thread.c wait.c)
