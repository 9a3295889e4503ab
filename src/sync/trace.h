/* Names a rare step of a protocol, so that the tests' scheduler can tell that a run reached it. */
#ifndef ROOK_SYNC_TRACE_H
#define ROOK_SYNC_TRACE_H

#ifdef ROOK_SCHEDULED
void rook_trace_point(const char *name);
#define trace_point(name) rook_trace_point(name)
#else
#define trace_point(name) ((void)0)
#endif

#endif
