#include <rtm/port/wire_memory.h>

#include <string.h>

#define LENGTH_SIZE sizeof(uint64_t)
#define FIRST_BLOCK_SIZE ((size_t)2 * 1024 * 1024)

static uint64_t in_order(uint64_t number, rtm_byte_order order)
{
    return order == RTM_NATIVE_ORDER ? number : __builtin_bswap64(number);
}

coil_status rtm_memory_reserve(rtm_memory_writer *writer, rtm_object *reader, rtm_byte_order order,
                               size_t size, rtm_call *call)
{
    if (writer->block != NULL && LENGTH_SIZE + size <= writer->size) {
        return COIL_OK;
    }
    /* OpenRTM keeps every block that it is told to open, so they grow in large steps. */
    size_t block_size = LENGTH_SIZE + (2 * size > FIRST_BLOCK_SIZE ? 2 * size : FIRST_BLOCK_SIZE);
    char name[COIL_UUID_SIZE];
    coil_make_uuid(name);
    rtm_memory_writer_clear(writer);
    COIL_TRY(OpenRTM_PortSharedMemory_setEndian(reader, order == RTM_LITTLE_ENDIAN, call));
    COIL_TRY(coil_named_block_create(name, block_size, &writer->block));
    writer->size = block_size;
    coil_status status = OpenRTM_PortSharedMemory_open_memory(reader, block_size, name, call);
    coil_named_block_unlink(name);
    if (status != COIL_OK) {
        rtm_memory_writer_clear(writer);
    }
    return status;
}

coil_status rtm_memory_write(rtm_memory_writer *writer, rtm_object *reader, rtm_byte_order order,
                             const rtm_octet_seq *bytes, rtm_call *call)
{
    uint64_t length = in_order(bytes->length, order);
    COIL_TRY(rtm_memory_reserve(writer, reader, order, bytes->length, call));
    COIL_TRY(coil_named_block_write(writer->block, 0, &length, LENGTH_SIZE));
    return coil_named_block_write(writer->block, LENGTH_SIZE, bytes->data, bytes->length);
}

void rtm_memory_writer_clear(rtm_memory_writer *writer)
{
    coil_named_block_close(writer->block);
    *writer = (rtm_memory_writer){0};
}

void rtm_memory_reader_init(rtm_memory_reader *reader)
{
    coil_mutex_init(&reader->lock);
}

void rtm_memory_reader_clear(rtm_memory_reader *reader)
{
    coil_named_block_close(coil_rcu_peek(&reader->block));
    coil_mutex_destroy(&reader->lock);
}

/* Writers name their blocks by UUID. Any other name may be another program's memory. */
static bool is_uuid(const char *name)
{
    size_t length = strspn(name, "0123456789abcdefABCDEF-");
    return length == COIL_UUID_SIZE - 1 && name[length] == '\0';
}

coil_status rtm_memory_open(rtm_memory_reader *reader, const char *name)
{
    coil_named_block *block = NULL;
    coil_status status = name != NULL ? coil_named_block_open(name, &block) : COIL_OK;
    if (block != NULL && is_uuid(name)) {
        coil_named_block_unlink(name);
    }
    coil_mutex_lock(&reader->lock);
    coil_named_block_close(coil_rcu_replace(&reader->block, block));
    coil_mutex_unlock(&reader->lock);
    return status;
}

static coil_status read_block(const coil_named_block *block, rtm_byte_order order, size_t limit,
                              rtm_octet_seq *bytes)
{
    if (block == NULL) {
        return coil_fail(COIL_INVALID, "the writer's shared memory is not open");
    }
    uint64_t length = 0;
    COIL_TRY(coil_named_block_read(block, 0, &length, LENGTH_SIZE));
    length = in_order(length, order);
    if (length > limit || (length > bytes->capacity && length > coil_named_block_size(block))) {
        return coil_fail(COIL_INVALID,
                         "a length of %llu is past its shared memory or dataport.max_sample_size",
                         (unsigned long long)length);
    }
    COIL_TRY(rtm_sequence_allocate(&rtm_octet_type, bytes, (size_t)length));
    return coil_named_block_read(block, LENGTH_SIZE, bytes->data, bytes->length);
}

coil_status rtm_memory_read(rtm_memory_reader *reader, rtm_byte_order order, size_t limit,
                            rtm_octet_seq *bytes)
{
    uint32_t ticket = 0;
    coil_status status = read_block(coil_rcu_enter(&reader->block, &ticket), order, limit, bytes);
    coil_rcu_leave(&reader->block, ticket);
    return status;
}
