/* Short texts that need no freeing. */
#ifndef STRESS_RUN_MESSAGE_H
#define STRESS_RUN_MESSAGE_H

#include "cli/exit.h"

/* One that a call returns lasts to the end of the statement. */
struct message {
    char text[256];
};

struct message message_of(const char *format, ...) PRINTF_LIKE(1);

#endif
