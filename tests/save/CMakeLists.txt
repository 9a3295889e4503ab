add_library(save_support STATIC files.c forgery.c subject.c)
rookery_configure(save_support)
target_link_libraries(save_support PUBLIC test_support rookery_private)

function(add_save_test topic)
    rookery_add_test(save_${topic} ${topic}.c)
    target_link_libraries(test_save_${topic} PRIVATE save_support rookery_internal)
endfunction()

add_save_test(threads)
if(ROOKERY_SANITIZE STREQUAL "thread")
    return() # the others have one thread
endif()

add_save_test(tables)
add_save_test(format)
add_save_test(disk)
target_compile_definitions(test_save_format PRIVATE CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus/")
foreach(call openat write fsync linkat renameat pread)
    target_link_options(test_save_disk PRIVATE LINKER:--wrap=${call})
endforeach()

rookery_add_fuzzer(saved_file SOURCES fuzz_saved_file.c forgery.c CORPUS corpus RUNS 10000
    ARGUMENTS -max_len=2048)
