#include "run/message.h"

#include <stdarg.h>
#include <stdio.h>

struct message message_of(const char *format, ...)
{
    struct message message;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.text, sizeof message.text, format, arguments);
    va_end(arguments);
    return message;
}
