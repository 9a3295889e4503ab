/* What the tests' scheduler may see and choose. In any other build these add nothing. */
#ifndef ROOK_SYNC_TRACE_H
#define ROOK_SYNC_TRACE_H

/* Names a rare step of a protocol, so that the scheduler can tell that a run reached it. */
#ifdef ROOK_SCHEDULED
void rook_trace_point(const char *name);
#define trace_point(name) rook_trace_point(name)
#else
#define trace_point(name) ((void)0)
#endif

/* It may put a hash of its own in the place of a key's, to make keys collide. */
#ifndef chosen_hash
#define chosen_hash(hash) (hash)
#endif

/* It may have a tiny segment sample its count, as only a large one would. */
#ifndef chosen_weight
#define chosen_weight(weight) (weight)
#endif

#endif
