target_sources(rookery_objects PRIVATE amend.c circle.c ketama.c placement.c ring.c roster.c share.c)
