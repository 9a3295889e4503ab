#include "run/new_handler.h"

#include "cli/exit.h"

#include <exception>
#include <new>

namespace
{

std::terminate_handler usual_terminate;

[[noreturn]] void quit_without_memory()
{
    quit(EXIT_REFUSED, "out of memory");
}

/* Rookery's C++ tables throw std::bad_alloc themselves, as they do not allocate by new. */
void terminate_unless_out_of_memory()
{
    try {
        if (const std::exception_ptr uncaught = std::current_exception())
            std::rethrow_exception(uncaught);
    } catch (const std::bad_alloc &) {
        quit_without_memory();
    } catch (...) {
        usual_terminate();
    }
    usual_terminate();
}

} // namespace

void quit_when_new_fails()
{
    std::set_new_handler(quit_without_memory);
    usual_terminate = std::set_terminate(terminate_unless_out_of_memory);
}
