target_sources(rookery_objects PRIVATE dict.c link.c lookup.c read.c write.c)
