target_sources(rookery_objects PRIVATE counters.c lock.c member.c pair.c quota.c rcu.c registry.c
    shard.c thread.c wait.c)
