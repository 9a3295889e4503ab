/*
 * rook_prefix beside a linear scan. A round makes up a family of bit strings that share prefixes.
 * The first of them come and go as keys, and all of them serve as queries.
 */
#include "scenarios/scenario.h"
#include "scenarios/script.h"

#include "base/bits.h"

#include <rookery/prefix.h>

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { KEYS = 64, STRINGS = 2 * KEYS, CHANGES = 4096, LONGEST = 4096, LISTING_ODDS = 16 };

struct string {
    size_t length;
    uint8_t bytes[LONGEST / CHAR_BIT]; /* random beyond `length` too, which must not matter */
};

struct routes {
    struct script script;
    rook_prefix *prefix;
    struct string strings[STRINGS];
    uint16_t shared[STRINGS][KEYS]; /* how many leading bits a string and a key have in common */

    /* For each version: the key that was changed, and the version that put each key there, or 0. */
    uint8_t changed[CHANGES + 1];
    uint16_t stamps[CHANGES + 1][KEYS];
};

enum question { GET, MATCH, NEAREST, QUESTIONS };

static const char *const question_names[QUESTIONS] = {"get", "match", "nearest"};

struct answer {
    bool found;
    size_t bits;
    uint64_t value;
};

static rook_bits bits_of(const struct string *string)
{
    return (rook_bits){string->bytes, string->length};
}

static unsigned bit_at(rook_bits bits, size_t index)
{
    return ((const uint8_t *)bits.data)[index / CHAR_BIT] >> (CHAR_BIT - 1 - index % CHAR_BIT) & 1;
}

static size_t common_length(rook_bits a, rook_bits b)
{
    size_t most = min_size(a.length, b.length);
    size_t length = 0;
    while (length + CHAR_BIT <= most && ((const uint8_t *)a.data)[length / CHAR_BIT] ==
                                            ((const uint8_t *)b.data)[length / CHAR_BIT])
        length += CHAR_BIT;
    while (length < most && bit_at(a, length) == bit_at(b, length))
        length++;
    return length;
}

static bool same_bits(rook_bits a, rook_bits b)
{
    return a.length == b.length && common_length(a, b) == a.length;
}

static bool sorts_before(rook_bits a, rook_bits b)
{
    size_t common = common_length(a, b);
    return common < b.length && (common == a.length || bit_at(b, common));
}

/* Often at a power of two or next to one, where a search by halves is most likely to slip. */
static size_t draw_length(struct thread *thread, unsigned longest_power)
{
    size_t longest = (size_t)1 << longest_power;
    if (thread_one_in(thread, 2))
        return thread_below(thread, longest + 1);
    size_t power = (size_t)1 << thread_below(thread, longest_power + 1);
    return min_size(power - 1 + thread_below(thread, 3), longest);
}

/* An earlier string or a line of --keys, at a new length and mostly with one bit flipped. */
static void draw_string(struct routes *routes, size_t index, struct thread *thread)
{
    static const unsigned longest_powers[] = {7, 12, 5, 9};
    const struct key_file *file = thread->round->key_file;
    struct string *string = &routes->strings[index];
    unsigned power = longest_powers[thread->round->number % (sizeof longest_powers / sizeof power)];

    if (index)
        *string = routes->strings[thread_below(thread, index)];
    if (file->count && thread_one_in(thread, 2)) {
        rook_bytes line = file->lines[thread_below(thread, file->count)];
        string->length = CHAR_BIT * min_size(line.size, sizeof string->bytes);
        memcpy(string->bytes, line.data, string->length / CHAR_BIT);
        return;
    }
    string->length = draw_length(thread, power);
    size_t flipped = draw_length(thread, power) % LONGEST;
    if (!thread_one_in(thread, 4))
        string->bytes[flipped / CHAR_BIT] ^= (uint8_t)(1U << (CHAR_BIT - 1 - flipped % CHAR_BIT));
}

static bool is_repeat(const struct routes *routes, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (same_bits(bits_of(&routes->strings[i]), bits_of(&routes->strings[index])))
            return true;
    }
    return false;
}

static void draw_strings(struct routes *routes, struct thread *thread)
{
    for (size_t i = 0; i < sizeof routes->strings->bytes; i++)
        routes->strings->bytes[i] = (uint8_t)thread_random(thread);
    for (size_t i = 0; i < STRINGS; i += !is_repeat(routes, i))
        draw_string(routes, i, thread);

    for (size_t i = 0; i < STRINGS; i++) {
        for (size_t key = 0; key < KEYS; key++)
            routes->shared[i][key] = (uint16_t)common_length(bits_of(&routes->strings[i]),
                                                             bits_of(&routes->strings[key]));
    }
}

/* Phases of mostly puts alternate with phases of removals, so the trie fills up and empties. */
static void draw_changes(struct routes *routes, struct thread *thread)
{
    enum { PHASE = 4 * KEYS };
    for (size_t version = 1; version <= CHANGES; version++) {
        size_t key = thread_below(thread, KEYS);
        bool puts = version / PHASE % 2 == 0 && !thread_one_in(thread, 4);
        memcpy(routes->stamps[version], routes->stamps[version - 1], sizeof *routes->stamps);
        routes->changed[version] = (uint8_t)key;
        routes->stamps[version][key] = puts ? (uint16_t)version : 0;
    }
}

static size_t size_at(const struct routes *routes, size_t version)
{
    size_t size = 0;
    for (size_t key = 0; key < KEYS; key++)
        size += routes->stamps[version][key] != 0;
    return size;
}

/* A key's value is its stamp. */
static void make_change(struct script *script, struct thread *thread, size_t version)
{
    struct routes *routes = (struct routes *)script;
    size_t key = routes->changed[version];
    rook_bits bits = bits_of(&routes->strings[key]);

    if (routes->stamps[version][key]) {
        thread_begins(thread, "put", key);
        expect_status(thread, "put", ROOK_OK, rook_prefix_put(routes->prefix, bits, version));
    } else {
        thread_begins(thread, "remove", key);
        expect_status(thread, "remove", routes->stamps[version - 1][key] ? ROOK_OK : ROOK_NOT_FOUND,
                      rook_prefix_remove(routes->prefix, bits));
    }
    expect_count(thread, "size", size_at(routes, version), rook_prefix_size(routes->prefix));
}

/* How well `key` answers the question; 0 if not at all. Any of the best may be the answer. */
static size_t score_of(const struct routes *routes, enum question question, size_t query,
                       size_t key)
{
    size_t shared = routes->shared[query][key];
    bool is_prefix = shared == routes->strings[key].length;
    if (question == GET)
        return key == query;
    return question == NEAREST || is_prefix ? 1 + 2 * shared + is_prefix : 0;
}

/* The linear scan. Among equally good keys it picks the one with the `favoured` value. */
static struct answer reference_answer(const struct routes *routes, enum question question,
                                      size_t query, size_t version, uint64_t favoured)
{
    struct answer answer = {0};
    size_t best = 0;
    for (size_t key = 0; key < KEYS; key++) {
        uint64_t value = routes->stamps[version][key];
        size_t score = value ? score_of(routes, question, query, key) : 0;
        if (score > best || (score && score == best && value == favoured)) {
            best = score;
            answer = (struct answer){true, routes->shared[query][key], value};
        }
    }
    return answer;
}

static struct answer ask(const rook_prefix *prefix, enum question question, rook_bits query)
{
    struct answer answer = {0};
    if (question == MATCH) {
        answer.found = rook_prefix_match(prefix, query, &answer.bits, &answer.value);
    } else if (question == NEAREST) {
        answer.found = rook_prefix_nearest(prefix, query, &answer.bits, &answer.value);
    } else {
        answer.found = rook_prefix_get(prefix, query, &answer.value);
        answer.bits = answer.found ? query.length : 0;
    }
    return answer;
}

static struct message answer_phrase(struct answer answer)
{
    return answer.found ? message_of("%zu bits and value %zu", answer.bits, (size_t)answer.value)
                        : message_of("no key");
}

static struct message call_phrase(const struct routes *routes, const char *call, size_t query)
{
    return message_of("%s of string %zu, of %zu bits", call, query, routes->strings[query].length);
}

static void check_question(struct routes *routes, struct thread *thread, size_t query)
{
    enum question question = (enum question)thread_below(thread, QUESTIONS);
    thread_begins(thread, question_names[question], query);
    size_t first = first_version(&routes->script);
    struct answer came = ask(routes->prefix, question, bits_of(&routes->strings[query]));
    size_t last = last_version(&routes->script);

    for (size_t version = first; version <= last; version++) {
        struct answer right = reference_answer(routes, question, query, version, came.value);
        if (right.found == came.found && right.bits == came.bits && right.value == came.value)
            return;
    }
    script_violation(thread, call_phrase(routes, question_names[question], query).text, first, last,
                     answer_phrase(reference_answer(routes, question, query, first, 0)).text,
                     answer_phrase(came).text);
}

struct listing {
    struct routes *routes;
    struct thread *thread;
    size_t under;
    size_t first;
    const struct string *previous;
    bool visited[KEYS];
};

static bool lies_under(const struct listing *listing, size_t key)
{
    const struct routes *routes = listing->routes;
    return routes->shared[listing->under][key] == routes->strings[listing->under].length;
}

/* Whether `key` has held `value` since the listing began. */
static bool has_held(const struct listing *listing, rook_bits key, uint64_t value)
{
    struct routes *routes = listing->routes;
    if (!value || value > last_version(&routes->script))
        return false;
    size_t index = routes->changed[value];
    return same_bits(key, bits_of(&routes->strings[index])) &&
           routes->stamps[max_size(value, listing->first)][index] == value;
}

static _Noreturn void listing_violation(const struct listing *listing, const char *expected,
                                        const char *came)
{
    violation(listing->thread, NO_KEY, call_phrase(listing->routes, "list", listing->under).text,
              expected, came);
}

static bool visit(rook_bits key, uint64_t value, void *context)
{
    struct listing *listing = context;
    const char *broken_rule = NULL;
    if (!has_held(listing, key, value))
        broken_rule = "keys with values that they held during the call";
    else if (!lies_under(listing, listing->routes->changed[value]))
        broken_rule = "keys that begin with the string";
    else if (listing->previous && !sorts_before(bits_of(listing->previous), key))
        broken_rule = "keys in rising order";
    if (broken_rule)
        listing_violation(listing, broken_rule,
                          answer_phrase((struct answer){true, key.length, value}).text);

    size_t index = listing->routes->changed[value];
    listing->visited[index] = true;
    listing->previous = &listing->routes->strings[index];
    return true;
}

static void check_listing(struct routes *routes, struct thread *thread, size_t under)
{
    struct listing listing = {.routes = routes, .thread = thread, .under = under};
    thread_begins(thread, "list", under);
    listing.first = first_version(&routes->script);
    expect_status(
        thread, "list", ROOK_OK,
        rook_prefix_list(routes->prefix, bits_of(&routes->strings[under]), visit, &listing));
    size_t last = last_version(&routes->script);

    for (size_t key = 0; key < KEYS; key++) {
        bool is_missed = lies_under(&listing, key) && !listing.visited[key];
        for (size_t version = listing.first; is_missed && version <= last; version++)
            is_missed = routes->stamps[version][key];
        if (is_missed)
            listing_violation(&listing,
                              message_of("string %zu, which was present throughout", key).text,
                              "no visit to it");
    }
}

/* Half of the time about the key that is changing, where a race is most likely. */
static void read_routes(struct script *script, struct thread *thread)
{
    struct routes *routes = (struct routes *)script;
    size_t query = thread_one_in(thread, 2) ? routes->changed[last_version(script)]
                                            : thread_below(thread, STRINGS);
    if (thread_one_in(thread, LISTING_ODDS))
        check_listing(routes, thread, query);
    else
        check_question(routes, thread, query);
}

void run_routes(struct thread *main_thread)
{
    struct routes *routes = must_allocate(1, sizeof *routes);
    routes->script =
        (struct script){.changes = CHANGES, .change = make_change, .read = read_routes};
    draw_strings(routes, main_thread);
    draw_changes(routes, main_thread);

    thread_begins(main_thread, "create", NO_KEY);
    expect_status(main_thread, "create", ROOK_OK,
                  rook_prefix_create(&main_thread->round->options, &routes->prefix));
    script_run(&routes->script, main_thread);
    thread_begins(main_thread, "destroy", NO_KEY);
    rook_prefix_destroy(routes->prefix);
    free(routes);
}
