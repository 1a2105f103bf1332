/* The two sides of OpenRTM's shared_memory transport. The writer makes a named block and tells the
 * reader to open it. For each sample it writes an 8-byte length and the bytes there, and then a
 * CORBA call says so. Both sides remove the name as soon as the reader has the block open, so that
 * a crash leaves nothing behind. */
#ifndef RTM_PORT_WIRE_MEMORY_H
#define RTM_PORT_WIRE_MEMORY_H

#include <coil/rcu.h>
#include <coil/shared_memory.h>
#include <coil/thread.h>
#include <rtm/idl/SharedMemory.h>
#include <rtm/types/cdr.h>

/* Zeroed, it has no block. One thread at a time. */
typedef struct rtm_memory_writer {
    coil_named_block *block;
    size_t size;
} rtm_memory_writer;

/* Makes sure that `reader` has a block open with room for `size` bytes. Errors: those of
 * rtm_invoke and coil_named_block_create. */
COIL_CHECKED coil_status rtm_memory_reserve(rtm_memory_writer *writer, rtm_object *reader,
                                            rtm_byte_order order, size_t size, rtm_call *call);

/* Reserves, and writes the sample. */
COIL_CHECKED coil_status rtm_memory_write(rtm_memory_writer *writer, rtm_object *reader,
                                          rtm_byte_order order, const rtm_octet_seq *bytes,
                                          rtm_call *call);
void rtm_memory_writer_clear(rtm_memory_writer *writer);

/* Thread-safe. Reading takes no lock. */
typedef struct rtm_memory_reader {
    coil_mutex lock;
    coil_rcu block;
} rtm_memory_reader;

void rtm_memory_reader_init(rtm_memory_reader *reader);
void rtm_memory_reader_clear(rtm_memory_reader *reader);

/* Turns to the block of that name, or to none for NULL. Errors: of coil_named_block_open. */
COIL_CHECKED coil_status rtm_memory_open(rtm_memory_reader *reader, const char *name);

/* Errors: COIL_INVALID with no block or a length past its end or `limit`, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_memory_read(rtm_memory_reader *reader, rtm_byte_order order,
                                         size_t limit, rtm_octet_seq *bytes);

#endif
