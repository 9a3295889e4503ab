target_sources(rookery_objects PRIVATE calls.c flat.c save.c walk.c)
