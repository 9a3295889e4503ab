# rookery-stress, and the parts of it that the tests and the benchmark share.

pkg_check_modules(STRESS_XXHASH REQUIRED IMPORTED_TARGET libxxhash)

# No part links Rookery itself, so a test may pair them with a build of its own, listed after them.
function(add_stress_part name)
    cmake_parse_arguments(PARSE_ARGV 1 part "" "" "SOURCES;NEEDS")
    add_library(${name} STATIC ${part_SOURCES})
    rookery_configure(${name})
    target_include_directories(${name} PUBLIC
        . ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
    target_link_libraries(${name} PUBLIC ${part_NEEDS})
endfunction()

add_stress_part(stress_model SOURCES model/exit.c model/operation.c model/reference.c)
add_stress_part(stress_placement_model SOURCES model/placement_model.c NEEDS stress_model)
add_stress_part(stress_input SOURCES input/key_file.c input/text.c
    NEEDS stress_model PkgConfig::STRESS_XXHASH)
add_stress_part(stress_history
    SOURCES history/check.c history/cut.c history/format.c history/history.c
    NEEDS stress_input)
add_stress_part(stress_table SOURCES table/dict_table.c table/map_table.c table/parcel.c
    NEEDS stress_input)
