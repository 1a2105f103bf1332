/* A bounded, lock-free queue of fixed-size records, with many writers and one reader. Records are
 * filled and read in place. */
#ifndef COIL_QUEUE_H
#define COIL_QUEUE_H

#include <coil/error.h>

#include <stddef.h>

COIL_BEGIN_DECLS

typedef struct coil_queue coil_queue;

/* `capacity` is a power of two, at least 2. The caller owns `*queue`. Errors: COIL_INVALID,
 * COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_queue_create(size_t capacity, size_t record_size,
                                                    coil_queue **queue);

/* NULL is harmless. No other thread may be using the queue. */
COIL_API void coil_queue_destroy(coil_queue *queue);

/* Returns a record to fill and then commit, or NULL when the queue is full. Any thread; real-time
 * safe. */
COIL_API void *coil_queue_reserve(coil_queue *queue);
COIL_API void coil_queue_commit(coil_queue *queue, void *record);

/* The oldest record, or NULL; it stays valid until popped. The reader only; real-time safe. */
COIL_API void *coil_queue_front(coil_queue *queue);
COIL_API void coil_queue_pop(coil_queue *queue);

/* How many records were reserved and not yet popped, a moment ago. Any thread; real-time safe. */
COIL_API size_t coil_queue_length(const coil_queue *queue);

COIL_END_DECLS

#endif
