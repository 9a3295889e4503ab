target_sources(rookery_objects PRIVATE counted.c entry.c entry_hot.c entry_lock.c support.c tracking.c)
