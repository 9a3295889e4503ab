#include "run/new_handler.h"

#include "cli/exit.h"

#include <new>

void quit_when_new_fails()
{
    std::set_new_handler([] { quit(EXIT_REFUSED, "out of memory"); });
}
