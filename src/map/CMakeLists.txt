target_sources(rookery_objects PRIVATE batch.c map.c)
