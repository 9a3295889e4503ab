target_sources(rookery_objects PRIVATE key_hash.c lifecycle.c read.c save.c write.c)
