rookery_add_test(perfect_access access.c)
rookery_add_test(perfect_build build.c entries.c)
rookery_add_test(perfect_from_dict from_dict.c entries.c)
rookery_add_test(perfect_files files.c entries.c forgery.c)
target_compile_definitions(test_perfect_files
    PRIVATE VERSION_1_FILE="${CMAKE_CURRENT_SOURCE_DIR}/corpus/version-1.rook")

rookery_add_fuzzer(perfect_reader SOURCES fuzz_perfect_reader.c forgery.c CORPUS corpus RUNS 100000)
