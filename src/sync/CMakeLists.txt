target_sources(rookery_objects PRIVATE free_list.c lock.c pair.c rcu.c reclaim.c shard.c wait.c)
