/* Cheap random choices that need not be repeatable, from a stream that each thread has. */
#ifndef ROOK_BASE_DICE_H
#define ROOK_BASE_DICE_H

#include <stddef.h>

/* 0 if `end` is. */
size_t rook_random_below(size_t end);

#endif
