target_sources(rookery_objects PRIVATE account.c backlog.c barrier.c callbacks.c clock.c fork.c
    free_list.c queue.c reclaim.c reclaimer.c throttle.c worker.c)
