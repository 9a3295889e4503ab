# LIBRARIES come after Rookery on the link line, so what calls it is compiled in.
set(table ${PROJECT_SOURCE_DIR}/stress/adapter)
set(sources fuzz_operations.c ${table}/dict_table.c ${table}/flat_table.c ${table}/map_table.c
    ../schedule/tables/inside.c)
set(settings LIBRARIES test_mirror CORPUS corpus RUNS 4000 ARGUMENTS -max_len=512)

rookery_add_fuzzer(operations SOURCES ${sources} ${settings})

# With tiny segments, which split and merge. These objects take the place of the library's own.
if(ROOKERY_SANITIZE STREQUAL "address")
    rookery_add_fuzzer(tiny_operations SOURCES ${sources} $<TARGET_OBJECTS:rookery_tiny> ${settings})
endif()
