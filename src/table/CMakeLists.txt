target_sources(rookery_objects PRIVATE budget.c capacity.c credit.c directory.c latch.c
    lifecycle.c policy.c replace.c resize.c sample.c scan.c sizing.c statistics.c write.c)
