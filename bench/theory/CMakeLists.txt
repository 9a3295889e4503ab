target_sources(rookery-bench PRIVATE copies.c fks.c main.c probes.c segment.c stash.c)

# Each part fails if a figure misses its prediction. The seed is fixed, so the figures are too.
# They run on one thread, which leaves ThreadSanitizer nothing to find.
if(BUILD_TESTING AND NOT ROOKERY_SANITIZE STREQUAL "thread")
    foreach(part probes stash copies fks)
        add_test(NAME theory_${part} COMMAND rookery-bench theory --only ${part}
                                             $<$<BOOL:${ROOKERY_SANITIZE}>:--quick>
                 COMMAND_EXPAND_LISTS)
        set_tests_properties(theory_${part} PROPERTIES LABELS theory)
    endforeach()
endif()
