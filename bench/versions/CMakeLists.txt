# rookery-compare, which scripts/compare runs: Rookery's own contenders and no peers. Given another
# version, the same objects are linked with its library too, as rookery-compare-other. Only
# rook::map, which lives in the headers, is compiled once for each side.

set(ROOKERY_OTHER_LIBRARY "" CACHE FILEPATH "Another version's librookery.a, for scripts/compare")
set(ROOKERY_OTHER_HEADERS "" CACHE PATH "That version's folder include")
mark_as_advanced(ROOKERY_OTHER_LIBRARY ROOKERY_OTHER_HEADERS)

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
    # The linker takes this in place of the one in bench_rookery.
    target_sources(rookery-compare-other PRIVATE ../contenders/cpp_map.cpp)
    target_include_directories(rookery-compare-other BEFORE PRIVATE ${ROOKERY_OTHER_HEADERS})
    target_compile_options(rookery-compare-other PRIVATE -falign-functions=64)
endif()
