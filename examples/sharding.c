/*
 * Sharding with rook_placement: spread users over database servers of different sizes, keep two
 * copies of each, and see how little has to move when a server is added.
 */
#include <rookery/placement.h>

#include <stdio.h>
#include <stdlib.h>

enum { USERS = 100000, COPIES = 2, SERVERS = 5 };

/* An id is ours to choose. Here it is the server's index. The last server joins later. */
static const rook_node servers[SERVERS] = {
    {.name = "db-a", .weight = 1, .id = 0}, {.name = "db-b", .weight = 1, .id = 1},
    {.name = "db-c", .weight = 2, .id = 2}, {.name = "db-d", .weight = 4, .id = 3},
    {.name = "db-e", .weight = 2, .id = 4},
};

static void check(rook_status status)
{
    if (status == ROOK_OK)
        return;
    (void)fprintf(stderr, "sharding: %s\n", rook_strerror(status));
    exit(EXIT_FAILURE);
}

/* Any thread may call this at any time, even while servers join and leave. */
static size_t locate_user(const rook_placement *placement, int user, size_t copies, uint64_t *ids)
{
    char key[sizeof "user:-2147483648"];
    int size = snprintf(key, sizeof key, "user:%d", user);
    return rook_placement_locate(placement, (rook_bytes){key, (size_t)size}, copies, ids);
}

/* Brings `owners` up to date, prints each server's share, and returns how many users moved. */
static int assign_users(const rook_placement *placement, uint64_t *owners)
{
    int owned[SERVERS] = {0};
    int moved = 0;
    for (int user = 0; user < USERS; user++) {
        uint64_t before = owners[user];
        locate_user(placement, user, 1, &owners[user]);
        moved += owners[user] != before;
        owned[owners[user]]++;
    }
    for (size_t i = 0; i < rook_placement_size(placement); i++)
        printf("  %s, weight %u: %4.1f%% of users\n", servers[i].name, (unsigned)servers[i].weight,
               100.0 * owned[i] / USERS);
    return moved;
}

int main(void)
{
    static uint64_t owners[USERS];
    rook_placement *placement = NULL;
    check(rook_placement_create(NULL, ROOK_PLACE_SHARE, &placement));
    check(rook_placement_set(placement, servers, SERVERS - 1));

    uint64_t ids[COPIES];
    size_t copies = locate_user(placement, 42, COPIES, ids);
    for (size_t i = 0; i < copies; i++)
        printf("Copy %zu of user 42 is on %s.\n", i + 1, servers[ids[i]].name);

    printf("At first:\n");
    assign_users(placement, owners);

    printf("After %s joins:\n", servers[SERVERS - 1].name);
    check(rook_placement_join(placement, servers[SERVERS - 1]));
    int moved = assign_users(placement, owners);
    printf("%.1f%% of users moved.\n", 100.0 * moved / USERS);

    rook_placement_destroy(placement);
    return EXIT_SUCCESS;
}
