if(NOT CMAKE_CXX_COMPILER)
    return()
endif()

foreach(topic reference unwinding)
    rookery_add_test(cpp_${topic} ${topic}.cpp)
endforeach()
# These compile in half the time. The optimiser sees rook::map in test_cpp_reference, and
# rook::node_map in rookery-stress.
foreach(topic contracts threads lifetime node_map node_map_threads)
    rookery_add_test(cpp_${topic} ${topic}.cpp)
    target_compile_options(test_cpp_${topic} PRIVATE -O0)
endforeach()

# It takes the library's calls from its host.
add_library(cpp_plugin MODULE plugin.cpp)
rookery_configure(cpp_plugin)
target_include_directories(cpp_plugin PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_compile_options(cpp_plugin PRIVATE -O0)
add_dependencies(test_cpp_lifetime cpp_plugin)
set_target_properties(test_cpp_lifetime PROPERTIES ENABLE_EXPORTS TRUE)
target_compile_definitions(test_cpp_lifetime PRIVATE PLUGIN="$<TARGET_FILE:cpp_plugin>")

rookery_add_test(cpp_cache cache.cpp)
target_compile_options(test_cpp_cache PRIVATE -O0)

if(ROOKERY_SANITIZE)
    return()
endif()

find_program(ROOKERY_GXX g++)
find_program(ROOKERY_CLANGXX clang++)
foreach(compiler IN ITEMS ${ROOKERY_GXX} ${ROOKERY_CLANGXX})
    if(NOT compiler)
        continue()
    endif()
    cmake_path(GET compiler FILENAME name)
    string(REPLACE + x name ${name})
    add_test(NAME cpp_misuse_${name}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/misuse.sh ${compiler} ${PROJECT_SOURCE_DIR}/include)
    set_tests_properties(cpp_misuse_${name} PROPERTIES LABELS full)
    foreach(standard 17 20)
        add_test(NAME cpp_clean_${name}_${standard}
                 COMMAND ${compiler} -std=c++${standard} -fsyntax-only -Wall -Wextra -Wpedantic
                         -Wconversion -Wsign-conversion -Wshadow -Werror ${CMOCKA_CFLAGS}
                         -I${PROJECT_SOURCE_DIR}/include -I${PROJECT_SOURCE_DIR}/tests
                         ${CMAKE_CURRENT_SOURCE_DIR}/reference.cpp
                         ${CMAKE_CURRENT_SOURCE_DIR}/node_map.cpp)
        set_tests_properties(cpp_clean_${name}_${standard} PROPERTIES LABELS full)
    endforeach()
endforeach()
