/* A thread with an event loop of its own, which serves the connections that it is handed. */
#ifndef CACHE_WORKER_H
#define CACHE_WORKER_H

#include "session.h"

struct worker;

/* Ends the program if the system refuses what a worker needs. */
struct worker *worker_start(struct cache *cache);

/* Hands over a connected, non-blocking socket, which the worker will close. */
void worker_adopt(struct worker *worker, int socket);

/* Closes the worker's connections, waits for its thread and frees it. */
void worker_stop(struct worker *worker);

#endif
