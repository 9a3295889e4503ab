target_sources(rookery_objects PRIVATE lock.c rcu.c reclaim.c shard.c wait.c)
