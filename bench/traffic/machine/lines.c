#include "machine/lines.h"

#include "base/bits.h"
#include "cli/exit.h"
#include "schedule/machine/fiber.h"

#include <sys/mman.h>

/* The ends of the program's variables, as the linker names them. */
extern char data_start[], end[];

struct memory memory;

void *reserve_zeroed(size_t bytes)
{
    void *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        quit(EXIT_REFUSED, "cannot reserve %zu MiB of address space", bytes >> 20);
    madvise(start, bytes, MADV_HUGEPAGE); /* only for speed */
    return start;
}

static uint32_t lines_into_data(const void *address)
{
    return (uint32_t)((uintptr_t)address / CACHE_LINE - (uintptr_t)data_start / CACHE_LINE) + 1;
}

void lines_create(size_t heap_bytes)
{
    memory.first_heap_line = lines_into_data(end) + 1;
    memory.heap_bytes = heap_bytes;
    memory.heap = reserve_zeroed(heap_bytes);
    memory.lines =
        reserve_zeroed((memory.first_heap_line + heap_bytes / CACHE_LINE) * sizeof(struct line));
}

uint32_t static_line_at(const void *address)
{
    bool is_data =
        (uintptr_t)address - (uintptr_t)data_start < (uintptr_t)end - (uintptr_t)data_start;
    return is_data && !fiber_owns(address) ? lines_into_data(address) : NO_LINE;
}

void lines_classify(const void *start, size_t size, enum line_kind kind)
{
    uint32_t last = line_at((const char *)start + size - 1);
    for (uint32_t number = line_at(start); number <= last; number++)
        memory.lines[number].kind = (uint8_t)kind;
}
