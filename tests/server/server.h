/* Runs rookery-cache, and other programs, as children that cannot outlive the test. */
#ifndef TESTS_SERVER_SERVER_H
#define TESTS_SERVER_SERVER_H

#include "support/test.h"

#include <sys/types.h>

struct server {
    pid_t pid;
    uint16_t port; /* on 127.0.0.1 */
};

/* Starts a server on a free loopback port, and waits until it listens. The flags end with NULL. */
__attribute__((sentinel)) struct server server_start(const char *flag, ...);

/* Sends SIGTERM and requires a clean exit, which is also how a sanitizer's report fails a test. */
void server_stop(struct server server);

/*
 * Starts `argv`, which is killed if the calling thread ends first. `*output` reads its standard
 * output and, if `with_errors`, its standard error. The caller closes that and waits for the child.
 */
pid_t spawn_program(const char *const *argv, bool with_errors, FILE **output);

/* Runs `argv` to its end and returns its exit status. `output` gets the last of what it printed. */
int run_program(const char *const *argv, char *output, size_t capacity);

#endif
