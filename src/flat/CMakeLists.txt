target_sources(rookery_objects PRIVATE calls.c flat.c)
