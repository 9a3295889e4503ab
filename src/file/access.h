/* Who may use a file that replaces another. */
#ifndef ROOK_FILE_ACCESS_H
#define ROOK_FILE_ACCESS_H

#include <rookery/options.h>

#include <sys/stat.h>

/*
 * Gives `file`, which so far only its owner may use, the owner, group, mode and POSIX ACL of `old`,
 * the file at `path`. Where this process may not, it leaves nobody but itself with more access than
 * before. False, with errno set, if it cannot tell what `old` allows.
 */
bool rook_access_copy(int file, const char *path, const struct stat *old,
                      const rook_allocator *allocator);

#endif
