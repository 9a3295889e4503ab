#include "run/heartbeat.h"

struct heartbeat heartbeats[MAX_THREADS + 1];
