#include <rookery/rookery.h>

#include <inttypes.h>
#include <stdio.h>

int main(void)
{
    rook_map *visits = NULL;
    rook_status status = rook_map_create(NULL, &visits);

    /* Any thread may make these calls, with no lock and no registration. */
    for (uint64_t i = 0; i < 1000 && status == ROOK_OK; i++)
        status = rook_map_add(visits, i % 10, 1, NULL);

    uint64_t count = 0;
    if (status != ROOK_OK)
        fprintf(stderr, "%s\n", rook_strerror(status));
    else if (rook_map_get(visits, 7, &count))
        printf("page 7 of %zu had %" PRIu64 " visits\n", rook_map_size(visits), count);

    rook_map_destroy(visits);
    return status == ROOK_OK ? 0 : 1;
}
