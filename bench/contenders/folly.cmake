# The programs in which folly runs: one beside each program that takes the command `one`.

set(folly_prefix ${folly_headers}/..)
add_library(bench_folly OBJECT folly.cpp folly_main.c)
rookery_configure(bench_folly)
set_target_properties(bench_folly PROPERTIES CXX_STANDARD 20)
target_compile_definitions(bench_folly PRIVATE GLOG_USE_GLOG_EXPORT)
target_compile_options(bench_folly PRIVATE -falign-functions=64 "${inlining}")
target_include_directories(bench_folly SYSTEM PRIVATE ${folly_headers})
target_link_libraries(bench_folly PUBLIC bench_harness rookery_internal)
foreach(name folly glog fmt)
    find_library(${name}_library ${name} HINTS ${folly_prefix}/lib NO_CACHE REQUIRED)
    target_link_libraries(bench_folly PUBLIC ${${name}_library})
endforeach()
find_library(folly_runtime libstdc++.so.6 PATHS ${folly_prefix}/lib NO_DEFAULT_PATH NO_CACHE)
if(folly_runtime)
    target_link_libraries(bench_folly PUBLIC ${folly_runtime})
endif()

function(add_folly_program target)
    add_executable(${target})
    rookery_configure(${target})
    target_link_libraries(${target} PRIVATE ${ARGN} bench_folly)
    add_dependencies(bench_own_programs ${target})
endfunction()

add_folly_program(rookery-bench-folly)
if(TARGET rookery::jemalloc)
    # The archive, or the loader would take the jemalloc that lies beside folly.
    find_library(jemalloc_archive NAMES libjemalloc_pic.a jemalloc
        HINTS ${ROOKERY_JEMALLOC_LIBRARY_DIRS} NO_CACHE REQUIRED)
    add_folly_program(rookery-bench-jemalloc-folly ${jemalloc_archive})
endif()
