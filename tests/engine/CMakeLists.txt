rookery_add_test(engine_segments segments.c)
