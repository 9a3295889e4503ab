# Fails unless the first C block of the README under ROOT is examples/quickstart.c.

file(READ ${ROOT}/README.md readme)
file(READ ${ROOT}/examples/quickstart.c program)
string(FIND "${readme}" "```c\n" first_block)
string(FIND "${readme}" "```c\n${program}```\n" program_block)
if(program_block EQUAL -1 OR NOT program_block EQUAL first_block)
    message(FATAL_ERROR "The first C block of README.md differs from examples/quickstart.c")
endif()
