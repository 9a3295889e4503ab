target_sources(rookery_objects PRIVATE lifecycle.c link.c lookup.c read.c write.c)
