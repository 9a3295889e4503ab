/* Three rookery-cache servers behind twemproxy: rook_placement must know where each key goes. */
#include "proxy.h"

#include "server/client.h"

#include <string.h>

enum { SERVERS = 3, KEYS = 500, KEY_ROOM = 32 };

struct fleet {
    struct server servers[SERVERS];
    struct client direct[SERVERS];
    char names[SERVERS][sizeof "127.0.0.1:65535"];
    rook_node nodes[SERVERS];
    rook_placement *placement;
    struct proxy proxy;
    struct client proxied;
};

static void open_proxy(struct fleet *fleet, const char *const *aliases, size_t servers)
{
    fleet->proxy = proxy_start(fleet->nodes, aliases, servers);
    fleet->proxied = client_connect(fleet->proxy.server);
}

static void close_proxy(struct fleet *fleet)
{
    client_close(&fleet->proxied);
    proxy_stop(fleet->proxy);
}

static void open_fleet(struct fleet *fleet, const uint32_t weights[SERVERS])
{
    for (size_t i = 0; i < SERVERS; i++) {
        fleet->servers[i] = server_start("--threads=1", NULL);
        fleet->direct[i] = client_connect(fleet->servers[i]);
        (void)snprintf(fleet->names[i], sizeof fleet->names[i], "127.0.0.1:%u",
                       fleet->servers[i].port);
        fleet->nodes[i] = (rook_node){fleet->names[i], weights[i], i};
    }
    assert_int_equal(rook_placement_create(NULL, ROOK_PLACE_KETAMA, &fleet->placement), ROOK_OK);
    assert_int_equal(rook_placement_set(fleet->placement, fleet->nodes, SERVERS), ROOK_OK);
    open_proxy(fleet, NULL, SERVERS);
}

static void close_fleet(struct fleet *fleet)
{
    close_proxy(fleet);
    rook_placement_destroy(fleet->placement);
    for (size_t i = 0; i < SERVERS; i++) {
        client_close(&fleet->direct[i]);
        server_stop(fleet->servers[i]);
    }
}

static uint64_t owner_of(const struct fleet *fleet, const char *key)
{
    uint64_t id = 0;
    rook_bytes bytes = {key, strlen(key)};
    assert_int_equal(rook_placement_locate(fleet->placement, bytes, 1, &id), 1);
    return id;
}

/* A key's value is the key itself. */
static void store(struct client *client, const char *key)
{
    client_store(client, "set", key, key, strlen(key));
    client_expect(client, "STORED\r\n");
}

static void expect_lookup(struct client *client, const char *key, bool present)
{
    char value[MAX_REPLY_LINE];
    (void)snprintf(value, sizeof value, "VALUE %s 0 %zu\r\n%s\r\nEND\r\n", key, strlen(key), key);
    client_say(client, "get %s\r\n", key);
    client_expect(client, present ? value : "END\r\n");
}

/* Each key written through the proxy is on the server that the placement names, and no other. */
static void assert_writes_reach_their_owners(struct fleet *fleet, const char *prefix)
{
    size_t owned[SERVERS] = {0};
    for (int i = 0; i < KEYS; i++) {
        char key[KEY_ROOM];
        (void)snprintf(key, sizeof key, "%s:%d", prefix, i);
        store(&fleet->proxied, key);
        uint64_t owner = owner_of(fleet, key);
        for (size_t server = 0; server < SERVERS; server++)
            expect_lookup(&fleet->direct[server], key, server == owner);
        owned[owner]++;
    }
    for (size_t server = 0; server < rook_placement_size(fleet->placement); server++)
        assert_true(owned[server] > 0);
}

static void keys_written_through_the_proxy_are_on_the_named_server(void **state)
{
    (void)state;
    struct fleet fleet;
    open_fleet(&fleet, (const uint32_t[]){1, 1, 1});
    assert_writes_reach_their_owners(&fleet, "user");
    close_fleet(&fleet);
}

static void weights_and_a_leave_agree_with_the_proxy(void **state)
{
    (void)state;
    struct fleet fleet;
    open_fleet(&fleet, (const uint32_t[]){2, 7, 4});
    assert_writes_reach_their_owners(&fleet, "before");

    close_proxy(&fleet);
    open_proxy(&fleet, NULL, SERVERS - 1);
    assert_int_equal(rook_placement_leave(fleet.placement, fleet.names[SERVERS - 1]), ROOK_OK);
    assert_writes_reach_their_owners(&fleet, "after");
    close_fleet(&fleet);
}

static void the_proxy_finds_keys_written_to_the_named_server(void **state)
{
    (void)state;
    struct fleet fleet;
    open_fleet(&fleet, (const uint32_t[]){3, 1, 2});
    for (int i = 0; i < KEYS; i++) {
        char key[KEY_ROOM];
        (void)snprintf(key, sizeof key, "page/%d", i);
        store(&fleet.direct[owner_of(&fleet, key)], key);
        expect_lookup(&fleet.proxied, key, true);
    }
    close_fleet(&fleet);
}

static uint64_t owner_among(struct fleet *fleet, rook_node first, rook_node second, const char *key)
{
    assert_int_equal(rook_placement_set(fleet->placement, (rook_node[]){first, second}, 2),
                     ROOK_OK);
    return owner_of(fleet, key);
}

/* These names have a point at the same position, and the key falls to it. */
static void the_proxy_gives_a_tie_to_the_shorter_name(void **state)
{
    (void)state;
    static const char *const aliases[] = {"cache345", "z526"};
    static const char key[] = "key:311";
    rook_node longer = {aliases[0], 1, 0};
    rook_node shorter = {aliases[1], 1, 1};
    struct fleet fleet;
    open_fleet(&fleet, (const uint32_t[]){1, 1, 1});
    close_proxy(&fleet);
    open_proxy(&fleet, aliases, 2);

    assert_int_equal(owner_among(&fleet, longer, shorter, key), longer.id);
    assert_int_equal(owner_among(&fleet, shorter, longer, key), shorter.id);
    store(&fleet.proxied, key);
    expect_lookup(&fleet.direct[shorter.id], key, true);
    close_fleet(&fleet);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_written_through_the_proxy_are_on_the_named_server),
        cmocka_unit_test(weights_and_a_leave_agree_with_the_proxy),
        cmocka_unit_test(the_proxy_finds_keys_written_to_the_named_server),
        cmocka_unit_test(the_proxy_gives_a_tie_to_the_shorter_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
