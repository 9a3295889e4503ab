target_sources(rookery_objects PRIVATE blocks.c keys.c lifecycle.c list.c sample.c scan.c)
