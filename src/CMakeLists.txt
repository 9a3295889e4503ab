# The library. Each layer lists its own sources and includes only the layers before it.

# What it takes to compile against the private headers.
add_library(rookery_private INTERFACE)
# Not ".": a header must have one __FILE__, by which scripts/mutants --orders names its lines.
target_include_directories(rookery_private
    INTERFACE ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(rookery_private SYSTEM INTERFACE ${ROOKERY_XXHASH_INCLUDE_DIRS})
target_link_libraries(rookery_private INTERFACE PkgConfig::ROOKERY_LINKED Threads::Threads)
target_compile_definitions(rookery_private INTERFACE
    $<$<CONFIG:Debug>:ROOK_DEBUG>
    $<$<BOOL:${ROOKERY_INLINE_RCU}>:ROOK_INLINE_RCU>
    $<$<BOOL:${ROOKERY_PORTABLE}>:ROOK_PORTABLE>)

add_library(rookery_objects OBJECT)
rookery_configure_library(rookery_objects)
# A callback may throw, and AT_SCOPE_END must then run. An engine's missing function is an error.
target_compile_options(rookery_objects PRIVATE -fexceptions -Werror=implicit-function-declaration)
# Every call must work on a 16 KiB stack. tests/confined tries whole chains of frames.
if(ROOKERY_WERROR AND NOT ROOKERY_SANITIZE)
    target_compile_options(rookery_objects PRIVATE -Wframe-larger-than=5120 -Wvla -Walloca)
endif()
target_link_libraries(rookery_objects PUBLIC rookery_private)

foreach(layer base sync reclaim table engine file map flat nodes objects dict hash perfect prefix
              placement cache)
    add_subdirectory(${layer})
endforeach()

add_library(rookery $<TARGET_OBJECTS:rookery_objects>)
rookery_configure(rookery)
rookery_publish(rookery rookery)
target_link_libraries(rookery PRIVATE PkgConfig::ROOKERY_LINKED Threads::Threads)

# The same objects with their private functions in reach, for tests and measurements.
if(PROJECT_IS_TOP_LEVEL)
    add_library(rookery_internal STATIC $<TARGET_OBJECTS:rookery_objects>)
    target_link_libraries(rookery_internal PUBLIC rookery_private)
endif()

# The sanitizers cannot see into jemalloc's memory.
if(NOT ROOKERY_SANITIZE)
    add_subdirectory(jemalloc)
endif()
