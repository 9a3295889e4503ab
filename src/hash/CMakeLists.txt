target_sources(rookery_objects PRIVATE integers.c strings.c)
