target_sources(rookery_objects PRIVATE change.c commit.c draft.c expiry.c get_or_load.c ghosts.c
    lanes.c lifecycle.c limits.c loads.c log.c objects.c policy.c pool.c read.c save.c shard.c
    space.c timers.c write.c)
