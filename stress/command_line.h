/* rookery-stress's options. */
#ifndef STRESS_COMMAND_LINE_H
#define STRESS_COMMAND_LINE_H

#include "run/settings.h"

/* Ends the program after --help, --version or wrong usage. */
struct settings read_command_line(int argc, char **argv);

#endif
