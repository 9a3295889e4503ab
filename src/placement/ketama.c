/*
 * KETAMA, as libmemcached computes it. Digest d of a member is the MD5 of "host:port-d", or of
 * "host-d" on the default port, and gives four points. A key belongs to the first point at or after
 * the first word of its own MD5. Of two members with a point at one position, the earlier wins.
 */
#include "placement/amend.h"
#include "placement/md5.h"

#define DEFAULT_PORT "11211"

enum {
    POINTS_PER_MEMBER = 160, /* on average, before rounding */
    POINTS_PER_DIGEST = 4,

    /* Over the most members, single precision can add less than two digests to the exact total. */
    SPARE_POINTS = 2 * POINTS_PER_DIGEST,

    LAST_PORT = 65535,
    DECIMAL = 10,
};

/* libmemcached hashes the port as it would print it, so no other spelling can be right. */
static bool is_port(const char *digits, size_t size)
{
    unsigned port = 0;
    for (size_t i = 0; i < size; i++) {
        if (digits[i] < '0' || digits[i] > '9')
            return false;
        port = port * DECIMAL + (unsigned)(digits[i] - '0');
        if (port == 0 || port > LAST_PORT)
            return false;
    }
    return size > 0;
}

static size_t identify(const char *name, size_t size)
{
    if (name[0] == '/')
        return 0; /* libmemcached takes it for a socket file, which it hashes in another way */
    const char *colon = strrchr(name, ':');
    if (!colon)
        return size;
    size_t host_size = (size_t)(colon - name);
    if (host_size == 0 || !is_port(colon + 1, size - host_size - 1))
        return 0;
    return strcmp(colon + 1, DEFAULT_PORT) == 0 ? host_size : size;
}

/*
 * Each step must round to single precision: that is why some numbers of equal members get 39
 * digests each and not 40. `volatile` keeps any compiler from widening, fusing or reordering them.
 */
static uint32_t points_of(const struct layout *layout, size_t member)
{
    volatile float digests = (float)layout->members[member].weight;
    volatile float total_weight = (float)layout->total_weight;
    digests = digests / total_weight;
    digests = digests * (float)POINTS_PER_MEMBER;
    digests = digests / (float)POINTS_PER_DIGEST;
    digests = digests * (float)layout->count;
    return (uint32_t)digests * POINTS_PER_DIGEST;
}

static void append_suffix(struct md5 *md5, uint32_t number)
{
    uint8_t text[sizeof "-4294967295"];
    size_t at = sizeof text;
    do {
        text[--at] = (uint8_t)('0' + number % DECIMAL);
        number /= DECIMAL;
    } while (number);
    text[--at] = '-';
    md5_append(md5, text + at, sizeof text - at);
}

static void plot_member(const struct layout *layout, size_t member, uint32_t first, uint32_t end,
                        struct circle *circle)
{
    struct md5 named;
    md5_begin(&named);
    md5_append(&named, layout->members[member].name, layout->members[member].name_size);

    for (uint32_t digest = first / POINTS_PER_DIGEST; digest < end / POINTS_PER_DIGEST; digest++) {
        struct md5 md5 = named;
        append_suffix(&md5, digest);
        const uint32_t *positions = md5_finish(&md5);
        for (size_t i = 0; i < POINTS_PER_DIGEST; i++)
            circle_add(circle, positions[i], member);
    }
}

static void plot(const void *context, struct circle *circle)
{
    const struct layout *layout = context;
    for (size_t member = 0; member < layout->count; member++)
        plot_member(layout, member, 0, points_of(layout, member), circle);
}

static size_t most_points(size_t count)
{
    return count * POINTS_PER_MEMBER + SPARE_POINTS;
}

static size_t table_bytes(size_t count)
{
    return rook_circle_bytes(most_points(count));
}

static void build(const struct layout *layout)
{
    rook_circle_build(layout->tables, most_points(layout->count), plot, layout);
}

static bool amend(const struct layout *layout, const struct layout *old,
                  const rook_allocator *allocator)
{
    static const struct series series = {points_of, plot_member};
    return rook_circle_amend(layout, most_points(layout->count), old, &series, allocator);
}

static void choose(const struct layout *layout, rook_bytes key, size_t wanted, uint64_t *chosen)
{
    struct md5 md5;
    md5_begin(&md5);
    md5_append(&md5, key.data, key.size);
    circle_choose(layout, md5_finish(&md5)[0], CLOCKWISE, wanted, chosen);
}

const struct strategy rook_ketama_strategy = {
    .keeps_order = true,
    .identify = identify,
    .table_bytes = table_bytes,
    .build = build,
    .amend = amend,
    .choose = choose,
};
