# The checks of the memory model itself.

set_property(DIRECTORY PROPERTY LABELS schedule)
add_library(schedule_litmus STATIC litmus.c by_axioms.c by_model.c)
add_executable(test_schedule_classics test_classics.c)
add_executable(test_schedule_generated test_generated.c)
rookery_configure(schedule_litmus)
target_link_libraries(schedule_litmus PUBLIC test_support rookery_private)
foreach(name schedule_classics schedule_generated)
    rookery_configure(test_${name})
    target_link_libraries(test_${name} PRIVATE schedule_litmus schedule_machine rookery_scheduled)
    add_test(NAME ${name} COMMAND test_${name})
endforeach()

find_path(RELACY_INCLUDE_DIR relacy/relacy.hpp)
if(NOT RELACY_INCLUDE_DIR OR NOT CMAKE_CXX_COMPILER)
    return()
endif()
add_library(schedule_relacy STATIC by_relacy.cpp)
target_include_directories(schedule_relacy PRIVATE ${PROJECT_SOURCE_DIR}/tests)
# It changes stacks with longjmp() too, and takes long to optimise.
target_compile_options(schedule_relacy PRIVATE -U_FORTIFY_SOURCE -O0)
target_link_libraries(test_schedule_generated PRIVATE schedule_relacy)
target_compile_definitions(test_schedule_generated PRIVATE WITH_RELACY)
