# What the programs share. It is no part of the library, and is not installed.

add_library(rookery_cli STATIC
    clock.c error.c exit.c key_file.c options.c progress.c text.c threads.c)
rookery_configure(rookery_cli)
target_include_directories(rookery_cli PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
target_include_directories(rookery_cli SYSTEM PRIVATE ${ROOKERY_XXHASH_INCLUDE_DIRS})
target_compile_definitions(rookery_cli PRIVATE PROJECT_VERSION="${PROJECT_VERSION}")
target_link_libraries(rookery_cli PUBLIC Threads::Threads m)
