target_sources(rookery-bench PRIVATE prefix.c baselines.c shapes.c)
