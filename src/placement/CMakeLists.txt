target_sources(rookery_objects PRIVATE circle.c ketama.c placement.c ring.c roster.c share.c)
