#include <coil/copy.h>
#include <unit.h>

TEST(a_block_is_copied_whole_wherever_it_lies_in_its_page)
{
    static const size_t sizes[] = {0, 1, 4095, 4096, 4097, 10000};
    static _Alignas(4096) uint8_t from[3 * 4096];
    static _Alignas(4096) uint8_t into[3 * 4096];
    static uint8_t expected[sizeof into];
    for (size_t i = 0; i < sizeof from; i++) {
        from[i] = (uint8_t)(i % 251 + 1);
    }
    for (size_t lead = 0; lead <= 33; lead++) {
        for (size_t i = 0; i < COIL_COUNT(sizes); i++) {
            memset(into, 0, sizeof into);
            memset(expected, 0, sizeof expected);
            memcpy(expected + lead, from, sizes[i]);
            coil_copy_block(into + lead, from, sizes[i]);
            CHECK(memcmp(into, expected, sizeof into) == 0);
        }
    }
}
