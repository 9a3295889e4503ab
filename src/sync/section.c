/* The public read sections. The library's own are in rcu.h. */
#include "sync/rcu.h"
#include "sync/reclaim.h"

void rook_read_begin(void)
{
    read_begin();
}

void rook_read_end(void)
{
    read_end();
    pace_writer();
}
