/* The limit that control groups set on the process's processor time. */
#ifndef ROOK_SYNC_QUOTA_H
#define ROOK_SYNC_QUOTA_H

#include <stddef.h>

/*
 * How many processors the tightest quota amounts to, rounded up, or SIZE_MAX without one. It reads
 * the file `groups`, which is as /proc/self/cgroup, and files under `root`, as /sys/fs/cgroup.
 */
size_t rook_quota_processors(const char *groups, const char *root);

#endif
