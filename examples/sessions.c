/*
 * A session table whose values are pointers to the program's own objects. The release hook frees a
 * session once no thread can be using it, so there is no lock and no reference count.
 */
#include <rookery/rookery.h>

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct session {
    const char *user;
    atomic_uint requests;
};

static rook_bytes text(const char *string)
{
    return (rook_bytes){string, strlen(string)};
}

static struct session *session_in(rook_bytes value)
{
    return *(struct session *const *)value.data;
}

static void end_session(rook_bytes token, rook_bytes value, void *context)
{
    (void)token;
    (void)context;
    struct session *session = session_in(value);
    printf("freeing the session of %s after %u requests\n", session->user, session->requests);
    free(session);
}

static rook_status log_in(rook_dict *sessions, const char *token, const char *user)
{
    struct session *session = calloc(1, sizeof *session);
    if (!session)
        return ROOK_NO_MEMORY;
    session->user = user;

    rook_bytes pointer = {&session, sizeof session};
    rook_status status = rook_dict_insert(sessions, text(token), pointer);
    if (status != ROOK_OK)
        free(session); /* a declined value is still ours */
    return status;
}

static void serve(rook_dict *sessions, const char *token, bool log_out)
{
    rook_read_begin();
    rook_bytes value;
    if (rook_dict_find(sessions, text(token), &value)) {
        if (log_out)
            rook_dict_remove(sessions, text(token));
        /* Whichever thread removes the session, it lasts until rook_read_end(). */
        struct session *session = session_in(value);
        printf("request %u of %s\n", ++session->requests, session->user);
    } else {
        printf("no session %s\n", token);
    }
    rook_read_end();
}

int main(void)
{
    rook_dict_hooks hooks = ROOK_DICT_HOOKS_INIT;
    hooks.release = end_session;

    rook_dict *sessions = NULL;
    rook_status status = rook_dict_create(NULL, &hooks, &sessions);
    if (status == ROOK_OK)
        status = log_in(sessions, "7f3a", "guest");
    if (status == ROOK_OK) {
        serve(sessions, "7f3a", false);
        serve(sessions, "7f3a", true);
        serve(sessions, "7f3a", false);
    } else {
        fprintf(stderr, "sessions: %s\n", rook_strerror(status));
    }

    rook_dict_destroy(sessions); /* on return, every session has been freed */
    return status == ROOK_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
