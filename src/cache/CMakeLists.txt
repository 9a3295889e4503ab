target_sources(rookery_objects PRIVATE block.c change.c commit.c draft.c expiry.c get_or_load.c
    ghosts.c lanes.c lifecycle.c limits.c loads.c objects.c policy.c pool.c read.c reshard.c restore.c save.c
    space.c timers.c write.c)
