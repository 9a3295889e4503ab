/* Images that are damaged behind a valid checksum. */
#ifndef TESTS_PERFECT_FORGERY_H
#define TESTS_PERFECT_FORGERY_H

#include <stdbool.h>
#include <stddef.h>

/*
 * Gives a copy of the bytes a true size field and checksum, and returns whether the reader accepts
 * it. If so, it must behave as a table does, or the program ends. The copy is on the heap, where a
 * sanitizer sees any read outside it.
 */
bool try_forgery(const unsigned char *bytes, size_t size);

#endif
