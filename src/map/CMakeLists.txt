target_sources(rookery_objects PRIVATE batch.c hot.c map.c save.c)
