target_sources(rookery_objects PRIVATE dict.c link.c read.c write.c)
