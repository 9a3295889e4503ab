add_library(save_support STATIC files.c forgery.c subject.c)
rookery_configure(save_support)
target_link_libraries(save_support PUBLIC test_support rookery_private)

rookery_add_test(save_tables tables.c)
rookery_add_test(save_format format.c)
rookery_add_test(save_disk disk.c)
foreach(test tables format disk)
    target_link_libraries(test_save_${test} PRIVATE save_support rookery_internal)
endforeach()
target_compile_definitions(test_save_format PRIVATE CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus/")
foreach(call openat write fsync linkat renameat pread)
    target_link_options(test_save_disk PRIVATE LINKER:--wrap=${call})
endforeach()

rookery_add_fuzzer(saved_file SOURCES fuzz_saved_file.c forgery.c CORPUS corpus RUNS 10000
    ARGUMENTS -max_len=2048)
