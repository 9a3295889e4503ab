target_sources(rookery_objects PRIVATE handback.c lock.c rcu.c reclaim.c shard.c wait.c)
