target_sources(rookery-bench PRIVATE prefix.c rivals.c shapes.c)
