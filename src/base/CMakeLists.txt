target_sources(rookery_objects PRIVATE arena.c memory.c mix.c options.c prefetch.c prime.c random.c status.c version.c)
