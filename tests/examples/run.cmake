# Fails unless PROGRAM exits with 0 and, if LINE is not empty, prints that line.

execute_process(COMMAND ${EMULATOR} ${PROGRAM} OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
string(FIND "\n${output}" "\n${LINE}\n" position)
if(LINE AND position EQUAL -1)
    message(FATAL_ERROR "Expected the line '${LINE}' in:\n${output}")
endif()
