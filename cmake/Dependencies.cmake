# What the library cannot do without. The results are cached and a host project may look for the
# same modules, so their names start with ROOKERY_.

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

set(ROOKERY_LINKED_MODULES liburcu-bp)
pkg_check_modules(ROOKERY_LINKED IMPORTED_TARGET ${ROOKERY_LINKED_MODULES})
pkg_check_modules(ROOKERY_XXHASH libxxhash>=0.8) # only its header

if(NOT ROOKERY_LINKED_FOUND OR NOT ROOKERY_XXHASH_FOUND)
    message(FATAL_ERROR "Rookery needs liburcu and xxHash. On Debian or Ubuntu:\n"
                        "  apt-get install liburcu-dev libxxhash-dev")
endif()
