target_sources(rookery_objects PRIVATE integers.c secret.c strings.c)
