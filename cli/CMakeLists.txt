# What the programs share. It is no part of the library, and is not installed.

add_library(rookery_cli STATIC
    error.c exit.c key_file.c options.c progress.c reference_table.c text.c threads.c)
rookery_configure(rookery_cli)
target_include_directories(rookery_cli PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(rookery_cli SYSTEM PRIVATE ${ROOKERY_XXHASH_INCLUDE_DIRS})
target_link_libraries(rookery_cli PUBLIC Threads::Threads m)

add_library(rookery_cli_jemalloc STATIC jemalloc.c)
rookery_configure(rookery_cli_jemalloc)
target_link_libraries(rookery_cli_jemalloc PUBLIC rookery_cli)
if(TARGET rookery::jemalloc)
    target_compile_definitions(rookery_cli_jemalloc PUBLIC HAVE_JEMALLOC)
    # The C library comes first, or jemalloc would take over malloc(). CMake would drop a plain "c"
    # from a program that has C++ in it.
    target_link_libraries(rookery_cli_jemalloc PUBLIC -Wl,-lc rookery::jemalloc)
endif()
