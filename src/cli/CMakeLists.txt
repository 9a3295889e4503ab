# What the programs share. It is no part of the library, and is not installed.

add_library(rookery_cli STATIC error.c exit.c text.c)
rookery_configure(rookery_cli)
target_include_directories(rookery_cli PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
