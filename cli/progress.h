/* One line on standard error that says how far things are, if that is a terminal. */
#ifndef ROOK_CLI_PROGRESS_H
#define ROOK_CLI_PROGRESS_H

/* Replaces the line. The cursor stays at the margin, so a child process's message covers it. */
__attribute__((format(printf, 1, 2))) void progress_show(const char *format, ...);

/*
 * Wipes the line, if there is one. Call it before other output, as complain() and quit() do.
 * Holding flockfile(stderr) keeps another thread from showing it again.
 */
void progress_clear(void);

#endif
