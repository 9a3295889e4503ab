target_sources(rookery_objects PRIVATE arena.c byte_hash.c dice.c heap.c memory.c module.c options.c
    pages.c prefetch.c prime.c random.c status.c version.c)
