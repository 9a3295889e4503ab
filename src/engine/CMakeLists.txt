target_sources(rookery_objects PRIVATE chained.c cuckoo.c linear.c stripes.c)
