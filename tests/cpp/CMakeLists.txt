if(NOT CMAKE_CXX_COMPILER)
    return()
endif()

foreach(topic reference contracts threads unwinding)
    rookery_add_test(cpp_${topic} ${topic}.cpp)
endforeach()
# These compile in half the time, and test_cpp_reference has the optimiser see every call.
target_compile_options(test_cpp_contracts PRIVATE -O0)
target_compile_options(test_cpp_threads PRIVATE -O0)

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
                         ${CMAKE_CURRENT_SOURCE_DIR}/reference.cpp)
        set_tests_properties(cpp_clean_${name}_${standard} PROPERTIES LABELS full)
    endforeach()
endforeach()
