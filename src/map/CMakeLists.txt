target_sources(rookery_objects PRIVATE access.c batch.c budget.c capacity.c directory.c gate.c
    inspect.c map.c policy.c replace.c resize.c scan.c sizing.c)
