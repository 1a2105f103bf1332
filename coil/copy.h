/* Copying blocks that may be large. Thread-safe and real-time safe. */
#ifndef COIL_COPY_H
#define COIL_COPY_H

#include <stdint.h>
#include <string.h>

/* As memcpy, and with a size of 0 the pointers may be NULL.
 *
 * AMD's Zen 3 runs memcpy's string instruction nine times slower when the target lies 1 to 31 bytes
 * further into its page than the source. That is common, since malloc puts a large block 16 bytes
 * into a page. Copies of one line compile to plain moves. */
static inline void coil_copy_block(void *into, const void *from, size_t size)
{
    const size_t page = 4096;
    const size_t line = 64;
    size_t lead = ((uintptr_t)into - (uintptr_t)from) % page;
    size_t done = 0;
    if (size >= page && lead > 0 && lead < 32) {
        for (; size - done >= line; done += line) {
            memcpy((char *)into + done, (const char *)from + done, line);
        }
    }
    if (done < size) {
        memcpy((char *)into + done, (const char *)from + done, size - done);
    }
}

#endif
