#include "sync/quota.h"

#include "base/bits.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_LIST = 3 << 10, LONGEST_PATH = 1 << 10, LONGEST_NUMBERS = 64 };

/* Gives the empty text if the file cannot be read. */
static void read_text(const char *path, char *text, size_t size)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? 0 : read(file, text, size - 1);
    text[length > 0 ? length : 0] = '\0';
    if (file >= 0)
        close(file);
}

struct group {
    const char *root;
    const char *controller; /* its folder there */
    char *path;
};

/* The first two numbers in the file. A missing one is 0, and so is "max". */
static void read_numbers(const struct group *group, const char *file, long numbers[2])
{
    char path[LONGEST_PATH];
    char text[LONGEST_NUMBERS] = "";
    int length =
        snprintf(path, sizeof path, "%s%s%s/%s", group->root, group->controller, group->path, file);
    if (length > 0 && (size_t)length < sizeof path)
        read_text(path, text, sizeof text);
    char *rest = NULL;
    numbers[0] = strtol(text, &rest, 10);
    numbers[1] = strtol(rest, NULL, 10);
}

static size_t quota_of(const struct group *group)
{
    long quota[2];
    long period[2];
    bool is_version_1 = *group->controller;
    read_numbers(group, is_version_1 ? "cpu.cfs_quota_us" : "cpu.max", quota);
    if (is_version_1)
        read_numbers(group, "cpu.cfs_period_us", period);
    else
        period[0] = quota[1];
    return quota[0] > 0 && period[0] > 0 ? (size_t)((quota[0] - 1) / period[0] + 1) : SIZE_MAX;
}

/* A container may see its own group at the root, and then the deeper folders do not exist. */
static size_t tightest_quota_from(struct group group)
{
    size_t least = quota_of(&group);
    for (char *slash; (slash = strrchr(group.path, '/'));) {
        *slash = '\0';
        least = min_size(least, quota_of(&group));
    }
    return least;
}

static bool lists_cpu(char *controllers)
{
    for (const char *name; (name = strtok_r(controllers, ",", &controllers));) {
        if (strcmp(name, "cpu") == 0)
            return true;
    }
    return false;
}

/* A line is "number:controllers:path", with no controllers in version 2. */
size_t rook_quota_processors(const char *groups, const char *root)
{
    static char list[LONGEST_LIST];
    read_text(groups, list, sizeof list);
    size_t least = SIZE_MAX;
    for (char *rest = list, *line; (line = strtok_r(rest, "\n", &rest));) {
        char *controllers = strchr(line, ':');
        char *path = controllers ? strchr(++controllers, ':') : NULL;
        if (!path)
            continue;
        *path++ = '\0';
        const char *folder = *controllers ? "/cpu" : "";
        if (!*controllers || lists_cpu(controllers))
            least = min_size(least, tightest_quota_from((struct group){root, folder, path}));
    }
    return least;
}
