target_sources(rookery_objects PRIVATE lifecycle.c read.c save.c write.c)
