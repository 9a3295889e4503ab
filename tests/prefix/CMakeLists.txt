# The tests link their own copy of shortcut.c, whose calls on the table go through spy.c.
set(sources ${PROJECT_SOURCE_DIR}/src/prefix)
set_source_files_properties(${sources}/shortcut.c PROPERTIES COMPILE_DEFINITIONS
    "rook_map_get=spy_get;rook_map_compare_exchange=spy_compare_exchange")

add_library(prefix_support OBJECT inspect.c keys.c model.c spy.c)
rookery_configure(prefix_support)
target_link_libraries(prefix_support PRIVATE test_support rookery_private)

foreach(name answers interface cost memory concurrent)
    rookery_add_test(prefix_${name} ${name}.c ${sources}/shortcut.c)
    target_link_libraries(test_prefix_${name} PRIVATE prefix_support)
endforeach()

# This one switches stacks at every atomic access, which the sanitizers cannot follow.
if(NOT ROOKERY_SANITIZE)
    file(GLOB layer CONFIGURE_DEPENDS ${sources}/*.c)
    rookery_add_test(prefix_interleavings interleavings.c ${layer})
    target_compile_definitions(test_prefix_interleavings PRIVATE ROOK_SCHEDULED)
    target_link_libraries(test_prefix_interleavings PRIVATE prefix_support)
endif()

if(TARGET rookery-bench)
    add_test(NAME prefix_bench COMMAND rookery-bench prefix --quick)
    set_tests_properties(prefix_bench PROPERTIES LABELS full)
endif()
