/* Prints the release of the headers, and that of the library. */
#include <rookery/rookery.h>

#include <stdio.h>

int main(void)
{
    printf("%d.%d.%d %s\n", ROOK_VERSION_MAJOR, ROOK_VERSION_MINOR, ROOK_VERSION_PATCH,
           rook_version());
    return 0;
}
