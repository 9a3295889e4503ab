target_sources(rookery_objects PRIVATE
    access.c checksum.c descriptor.c load.c reader.c replacement.c writer.c)
