#include <rookery/common.h>

#define QUOTED(text) #text
#define DOTTED(major, minor, patch) QUOTED(major) "." QUOTED(minor) "." QUOTED(patch)

const char *rook_version(void)
{
    return DOTTED(ROOK_VERSION_MAJOR, ROOK_VERSION_MINOR, ROOK_VERSION_PATCH);
}
