#include "server/server.h"

#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_ARGUMENTS = 24 };

pid_t spawn_program(const char *const *argv, bool with_errors, FILE **output)
{
    int ends[2];
    require(pipe2(ends, O_CLOEXEC) == 0);
    pid_t pid = fork();
    require(pid >= 0);
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(ends[1], STDOUT_FILENO);
        if (with_errors)
            dup2(ends[1], STDERR_FILENO);
        execv(argv[0], (char *const *)argv);
        _exit(EXIT_FAILURE);
    }
    close(ends[1]);
    *output = fdopen(ends[0], "r");
    require(*output);
    return pid;
}

static int await_exit(pid_t pid)
{
    int status = 0;
    require(waitpid(pid, &status, 0) == pid && WIFEXITED(status));
    return WEXITSTATUS(status);
}

struct server server_start(const char *flag, ...)
{
    const char *argv[MAX_ARGUMENTS + 1] = {CACHE_PROGRAM, "--listen=127.0.0.1", "--port=0"};
    va_list flags;
    va_start(flags, flag);
    for (size_t count = 3; flag; flag = va_arg(flags, const char *)) {
        require(count < MAX_ARGUMENTS);
        argv[count++] = flag;
    }
    va_end(flags);

    FILE *output = NULL;
    struct server server = {.pid = spawn_program(argv, false, &output)};
    require(fscanf(output, "listening on 127.0.0.1:%hu", &server.port) == 1 && server.port);
    fclose(output);
    return server;
}

void server_stop(struct server server)
{
    require(kill(server.pid, SIGTERM) == 0);
    require(await_exit(server.pid) == EXIT_SUCCESS);
}

int run_program(const char *const *argv, char *output, size_t capacity)
{
    FILE *stream = NULL;
    pid_t pid = spawn_program(argv, true, &stream);
    size_t size = 0;
    for (int byte = 0; (byte = getc(stream)) != EOF; output[size++] = (char)byte) {
        if (size == capacity - 1) {
            memmove(output, output + size / 2, size - size / 2);
            size -= size / 2;
        }
    }
    output[size] = '\0';
    fclose(stream);
    return await_exit(pid);
}
