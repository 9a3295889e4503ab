#include <rookery/common.h>

const char *rook_strerror(rook_status status)
{
    switch (status) {
    case ROOK_OK:
        return "success";
    case ROOK_NOT_FOUND:
        return "key not found";
    case ROOK_EXISTS:
        return "key exists already";
    case ROOK_MISMATCH:
        return "key does not hold the expected value";
    case ROOK_NO_MEMORY:
        return "out of memory";
    case ROOK_FULL:
        return "max_bytes reached";
    case ROOK_INVALID:
        return "invalid argument";
    case ROOK_TOO_LARGE:
        return "size beyond the limit";
    case ROOK_WOULD_DEADLOCK:
        return "call would deadlock inside a read section or callback";
    case ROOK_IO:
        return "input or output failed";
    case ROOK_CORRUPT:
        return "file is damaged or of another format";
    case ROOK_DONE:
        return "scan finished";
    case ROOK_WRONG_KIND:
        return "file holds another kind of table";
    case ROOK_NEWER_VERSION:
        return "file is in the format of a later release";
    case ROOK_ABANDONED:
        return "load ended by an exception or by its thread's exit";
    }
    return "unknown status";
}
