#include "command.h"

#include <ftw.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static char folder[] = "scratch-XXXXXX";

int enter_scratch_folder(void **state)
{
    (void)state;
    return !mkdtemp(folder) || chdir(folder) || setenv("STRESS", STRESS_PROGRAM, 1) ||
           setenv("FAULTY", FAULTY_PROGRAM, 1);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

int leave_scratch_folder(void **state)
{
    (void)state;
    return chdir("..") || nftw(folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
}

const char *run(enum exit_status status, const char *format, ...)
{
    static char output[1 << 16];
    char command[4096] = "exec 2>&1; export TSAN_OPTIONS=\"$TSAN_OPTIONS atexit_sleep_ms=0\"; "
                         "stress() { \"$STRESS\" \"$@\"; }; "
                         "faulty() { \"$FAULTY\" \"$@\"; }; ";
    size_t preamble = strlen(command);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command + preamble, sizeof command - preamble, format, arguments);
    va_end(arguments);

    FILE *pipe = popen(command, "r");
    require(pipe);
    output[fread(output, 1, sizeof output - 1, pipe)] = '\0';
    int result = pclose(pipe);
    if (!WIFEXITED(result) || WEXITSTATUS(result) != (int)status) {
        fputs(output, stderr);
        fail_msg("%s: exit %d, not %d", command + preamble, WEXITSTATUS(result), status);
    }
    return output;
}

const char *assert_says(const char *output, const char *text)
{
    const char *found = strstr(output, text);
    if (found)
        return found + strlen(text);
    fputs(output, stderr);
    fail_msg("the output above lacks '%s'", text);
    return "";
}

void write_file(const char *path, rook_bytes contents)
{
    FILE *file = fopen(path, "wb");
    require(file && fwrite(contents.data, 1, contents.size, file) == contents.size);
    require(fclose(file) == 0);
}
