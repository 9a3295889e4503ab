#include "places.h"

#include "base/bits.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { SITES_PER_COMMAND = 256, ADDRESS_BYTES = 20, LINE_BYTES = 4096 };

/* A place in these says how a line was accessed, and only its caller says which. */
static const char *const wrappers[] = {"base/prefetch.h", "sync/pair.h",  "sync/lock.h",
                                       "sync/loads.h",    "base/bits.h",  "base/bytes.h",
                                       "engine/tags.h",   "base/memory.h"};

static bool is_in_wrapper(const char *text)
{
    for (size_t i = 0; i < sizeof wrappers / sizeof *wrappers; i++) {
        if (strncmp(text, wrappers[i], strlen(wrappers[i])) == 0)
            return true;
    }
    return false;
}

/* The file's folder and name, and the line. */
static const char *shorten(char *location)
{
    char *note = strstr(location, " (discriminator");
    if (note)
        *note = '\0';
    char *start = location + strlen(location);
    for (unsigned slashes = 0; start > location && (start[-1] != '/' || ++slashes < 2);)
        start--;
    return start;
}

static bool read_line(FILE *file, char line[LINE_BYTES])
{
    if (!fgets(line, LINE_BYTES, file))
        return false;
    line[strcspn(line, "\n")] = '\0';
    return true;
}

/* Each address is followed by a function and a location for each level of inlining, inmost first.
 */
static void read_places(FILE *answer, size_t count, struct source_place *places)
{
    char function[LINE_BYTES];
    char location[LINE_BYTES];
    size_t addresses = 0;
    bool is_settled = true;
    while (read_line(answer, function)) {
        if (strncmp(function, "0x", 2) == 0) {
            is_settled = ++addresses > count;
        } else if (read_line(answer, location) && !is_settled && location[0] != '?') {
            char *text = places[addresses - 1].text;
            (void)snprintf(text, PLACE_BYTES, "%.60s %.50s", shorten(location), function);
            is_settled = !is_in_wrapper(text);
        }
    }
}

/* The program is linked at a fixed address. The byte before a return address lies in the call. */
static void find_some(const code_site *sites, size_t count, struct source_place *places)
{
    char command[(SITES_PER_COMMAND + 8) * ADDRESS_BYTES];
    char *end = command + sprintf(command, "addr2line 2>/dev/null -afie /proc/%d/exe", getpid());
    for (size_t i = 0; i < count; i++) {
        end += sprintf(end, " %zx", (size_t)sites[i] - 1);
        (void)snprintf(places[i].text, PLACE_BYTES, "%p", sites[i]);
    }
    FILE *answer = popen(command, "r");
    if (answer) {
        read_places(answer, count, places);
        pclose(answer);
    }
}

void places_find(const code_site *sites, size_t count, struct source_place *places)
{
    for (size_t i = 0; i < count; i += SITES_PER_COMMAND)
        find_some(sites + i, min_size(count - i, SITES_PER_COMMAND), places + i);
}
