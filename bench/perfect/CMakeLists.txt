target_sources(rookery-bench PRIVATE main.c ours.c workload.c)

# A peer that is not installed is left out of the comparison.
foreach(peer cmph cdb)
    find_path(ROOKERY_${peer}_HEADERS ${peer}.h)
    find_library(ROOKERY_${peer}_LIBRARY ${peer})
    mark_as_advanced(ROOKERY_${peer}_HEADERS ROOKERY_${peer}_LIBRARY)
    if(ROOKERY_${peer}_HEADERS AND ROOKERY_${peer}_LIBRARY)
        target_sources(rookery-bench PRIVATE with_${peer}.c)
        target_include_directories(rookery-bench SYSTEM PRIVATE ${ROOKERY_${peer}_HEADERS})
        target_link_libraries(rookery-bench PRIVATE ${ROOKERY_${peer}_LIBRARY})
        set_property(SOURCE main.c TARGET_DIRECTORY rookery-bench
                     APPEND PROPERTY COMPILE_DEFINITIONS BENCH_HAS_${peer})
    else()
        message(STATUS "lib${peer}-dev is missing: rookery-bench perfect runs without it")
    endif()
endforeach()

if(BUILD_TESTING)
    add_test(NAME bench_perfect COMMAND rookery-bench perfect --quick)
endif()
