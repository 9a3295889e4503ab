target_sources(rookery_objects PRIVATE flat.c save.c shapes.c walk.c)
