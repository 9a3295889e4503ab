#include "save/files.h"

#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

static char own_directory[] = "save-XXXXXX";

int enter_new_directory(void **state)
{
    (void)state;
    return mkdtemp(own_directory) ? chdir(own_directory) : -1;
}

int leave_directory(void **state)
{
    (void)state;
    unlink(PATH);
    require(chdir("..") == 0 && rmdir(own_directory) == 0);
    return 0;
}

size_t count_entries_of(const char *directory)
{
    DIR *stream = opendir(directory);
    require(stream);
    size_t count = 0;
    while (readdir(stream))
        count++;
    closedir(stream);
    return count - 2; /* "." and ".." */
}

struct contents read_contents(const char *path)
{
    struct stat about;
    FILE *stream = fopen(path, "rb");
    require(stream && fstat(fileno(stream), &about) == 0);
    struct contents contents = {calloc(2, (size_t)about.st_size), (size_t)about.st_size};
    require(contents.bytes && fread(contents.bytes, 1, contents.size, stream) == contents.size);
    require(fclose(stream) == 0);
    return contents;
}

void write_contents(const void *bytes, size_t size)
{
    unlink(PATH); /* overwriting would make the file system flush each time */
    FILE *stream = fopen(PATH, "wb");
    require(stream && fwrite(bytes, 1, size, stream) == size && fclose(stream) == 0);
}

void save_new_subject(enum kind kind, size_t count)
{
    struct subject subject = subject_create(kind, NULL, count);
    require(subject_save(subject, PATH) == ROOK_OK);
    subject_destroy(subject);
}
