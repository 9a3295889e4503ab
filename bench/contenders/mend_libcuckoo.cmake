# While libcuckoo 0.3.1 doubles, it shows its previous size and no buckets for a moment. A thread
# that has waited at an outgrown array of locks takes that size for current, and crashes. So the
# benchmark compiles a copy of its headers in which the new buckets are made first. The work is the
# same. A release without those two statements is copied unchanged.
function(mend_libcuckoo target)
    get_target_property(hints libcuckoo::libcuckoo INTERFACE_INCLUDE_DIRECTORIES)
    find_path(BENCH_LIBCUCKOO_HEADERS cuckoohash_map.hh HINTS ${hints} PATH_SUFFIXES libcuckoo
        REQUIRED)
    set(original ${BENCH_LIBCUCKOO_HEADERS}/cuckoohash_map.hh)
    set(copy ${CMAKE_CURRENT_BINARY_DIR}/mended)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${original})

    file(READ ${original} header)
    string(REPLACE
        "old_buckets_.swap(buckets_);\n    buckets_ = buckets_t(new_hp, get_allocator());"
        "buckets_t traded(new_hp, get_allocator());
    buckets_.swap(traded);
    old_buckets_ = std::move(traded);"
        header "${header}")
    file(COPY ${BENCH_LIBCUCKOO_HEADERS}/ DESTINATION ${copy}/libcuckoo
        PATTERN cuckoohash_map.hh EXCLUDE)
    # By way of a second file, so that an unchanged header keeps its date.
    file(WRITE ${copy}/header "${header}")
    configure_file(${copy}/header ${copy}/libcuckoo/cuckoohash_map.hh COPYONLY)
    target_include_directories(${target} SYSTEM BEFORE PRIVATE ${copy})
endfunction()
