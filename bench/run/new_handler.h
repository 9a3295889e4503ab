#ifndef BENCH_RUN_NEW_HANDLER_H
#define BENCH_RUN_NEW_HANDLER_H

#ifdef __cplusplus
extern "C" {
#endif

/* From now on a peer that is refused memory ends the program with EXIT_REFUSED, not by a signal. */
void quit_when_new_fails(void);

#ifdef __cplusplus
}
#endif

#endif
