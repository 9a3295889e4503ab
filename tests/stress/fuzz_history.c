/* Any bytes are refused with a reason, or are a history that survives printing and checking. */
#include "cli/key_file.h"
#include "history/check.h"
#include "history/format.h"
#include "support/test.h"

#include <string.h>

enum { BUDGET = 2000 };

static struct text print(const struct history *history)
{
    struct text text;
    FILE *file = open_memstream(&text.bytes, &text.size);
    require(file);
    history_print(history, file);
    fclose(file);
    return text;
}

static void exercise(struct history *history)
{
    struct history again;
    struct input_error error;
    struct text first = print(history);
    require(history_parse(&first, &again, &error) && again.count == history->count);
    struct text second = print(&again);
    require(
        same_bytes((rook_bytes){first.bytes, first.size}, (rook_bytes){second.bytes, second.size}));

    uint64_t key;
    require(history_check(history, BUDGET, &key) == history_check(&again, BUDGET, &key));
    history_clear(&again);
    free(first.bytes);
    free(second.bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct text text = {memcpy(must_allocate(size + 1, 1), data, size), size};
    struct history history = {0};
    struct input_error error = {0};

    if (text_accept(&text, &error) && history_parse(&text, &history, &error))
        exercise(&history);
    else
        require(error.message[0]);
    history_clear(&history);
    free(text.bytes);
    return 0;
}
