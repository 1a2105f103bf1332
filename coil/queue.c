/* Each slot has a turn number. It equals the position of the write that may take the slot, is one
 * more once that write is committed, and moves on by the capacity when the record is popped. */
#include <coil/queue.h>

#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>

struct coil_queue {
    size_t capacity;
    size_t stride;
    unsigned char *records;
    atomic_size_t write_position;
    atomic_size_t read_position;
    atomic_size_t turns[];
};

coil_status coil_queue_create(size_t capacity, size_t record_size, coil_queue **queue)
{
    if (capacity < 2 || (capacity & (capacity - 1)) != 0 || record_size == 0) {
        return coil_fail(COIL_INVALID, "a queue cannot hold %zu records of %zu bytes", capacity,
                         record_size);
    }
    size_t stride = (record_size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    unsigned char *records = reallocarray(NULL, capacity, stride);
    coil_queue *made = calloc(1, sizeof *made + capacity * sizeof made->turns[0]);
    if (records == NULL || made == NULL) {
        free(records);
        free(made);
        return coil_fail_memory();
    }
    made->capacity = capacity;
    made->stride = stride;
    made->records = records;
    for (size_t i = 0; i < capacity; i++) {
        atomic_init(&made->turns[i], i);
    }
    *queue = made;
    return COIL_OK;
}

void coil_queue_destroy(coil_queue *queue)
{
    if (queue != NULL) {
        free(queue->records);
        free(queue);
    }
}

void *coil_queue_reserve(coil_queue *queue)
{
    size_t position = atomic_load(&queue->write_position);
    for (;;) {
        size_t slot = position & (queue->capacity - 1);
        ptrdiff_t lead = (ptrdiff_t)(atomic_load(&queue->turns[slot]) - position);
        if (lead < 0) {
            return NULL;
        }
        if (lead > 0) {
            position = atomic_load(&queue->write_position);
        } else if (atomic_compare_exchange_weak(&queue->write_position, &position, position + 1)) {
            return queue->records + slot * queue->stride;
        }
    }
}

void coil_queue_commit(coil_queue *queue, void *record)
{
    size_t slot = (size_t)((unsigned char *)record - queue->records) / queue->stride;
    atomic_fetch_add(&queue->turns[slot], 1);
}

void *coil_queue_front(coil_queue *queue)
{
    size_t position = atomic_load(&queue->read_position);
    size_t slot = position & (queue->capacity - 1);
    if (atomic_load(&queue->turns[slot]) != position + 1) {
        return NULL;
    }
    return queue->records + slot * queue->stride;
}

void coil_queue_pop(coil_queue *queue)
{
    size_t position = atomic_fetch_add(&queue->read_position, 1);
    atomic_store(&queue->turns[position & (queue->capacity - 1)], position + queue->capacity);
}

size_t coil_queue_length(const coil_queue *queue)
{
    size_t read = atomic_load(&queue->read_position);
    return atomic_load(&queue->write_position) - read;
}
