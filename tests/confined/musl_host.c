/* Takes the tour in a program that is linked with musl. */
#include "tour.h"

/* The installed liburcu was compiled for glibc, and reports its fatal errors by this. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
int __fprintf_chk(FILE *file, int flag, const char *format, ...)
{
    (void)flag;
    return fputs(format, file);
}

/* So was gcc's unwinder, which the tour never starts. */
int _dl_find_object(void *address, void *result) /* NOLINT(bugprone-reserved-identifier) */
{
    (void)address, (void)result;
    abort();
}

int main(void)
{
    tour_in_memory(take_stop);
    tour_with_files(take_stop);
    return 0;
}
