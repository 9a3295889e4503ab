# rookery-compare, which scripts/compare runs: Rookery's own contenders and no peers. Given another
# version's library, the same objects are linked with that too, as rookery-compare-other.

set(ROOKERY_OTHER_LIBRARY "" CACHE FILEPATH "Another version's librookery.a, for scripts/compare")
mark_as_advanced(ROOKERY_OTHER_LIBRARY)

add_library(bench_versions OBJECT main.c ../contenders/list.c)
rookery_configure(bench_versions)
target_link_libraries(bench_versions PUBLIC bench_rookery)

function(add_side target library)
    add_executable(${target})
    rookery_configure(${target})
    target_link_libraries(${target} PRIVATE
        bench_versions bench_rookery bench_harness ${library} rookery_private)
endfunction()

add_side(rookery-compare rookery_internal)
if(ROOKERY_OTHER_LIBRARY)
    add_side(rookery-compare-other ${ROOKERY_OTHER_LIBRARY})
endif()
