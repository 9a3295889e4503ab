# Compiles the library's layout checks against edited copies of liburcu's header.
# Takes COMPILER, HEADER, SOURCES (the src folder) and WORK.

file(READ ${HEADER} original)
cmake_path(APPEND HEADER ../../.. OUTPUT_VARIABLE includes)
cmake_path(NORMAL_PATH includes)

function(compile text result_name)
    file(WRITE ${WORK}/urcu/static/urcu-bp.h "${text}")
    execute_process(COMMAND ${COMPILER} -std=c11 -D_GNU_SOURCE -fsyntax-only -I${WORK} -I${includes}
                            -I${SOURCES} ${SOURCES}/sync/registry.c
        RESULT_VARIABLE status ERROR_VARIABLE messages)
    set(${result_name} "${status}: ${messages}" PARENT_SCOPE)
endfunction()

function(expect_refusal pattern replacement)
    string(REGEX REPLACE "${pattern}" "${replacement}" edited "${original}")
    compile("${edited}" result)
    if(NOT result MATCHES "layout is not the one")
        message(FATAL_ERROR "'${replacement}' was not refused: ${result}")
    endif()
endfunction()

compile("${original}" result)
if(NOT result MATCHES "^0:")
    message(FATAL_ERROR "the true header was refused: ${result}")
endif()
expect_refusal("unsigned long ctr" "unsigned int ctr")
expect_refusal("unsigned long ctr" "unsigned long flags, ctr")
expect_refusal("define URCU_BP_GP_COUNT[^\n]*" "define URCU_BP_GP_COUNT 2UL")
expect_refusal("define URCU_BP_GP_CTR_PHASE[^\n]*" "define URCU_BP_GP_CTR_PHASE (1UL << 16)")
