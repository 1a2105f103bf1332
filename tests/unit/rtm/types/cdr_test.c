#include "Mapping.h"
#include "support.h"

#include <coil/thread.h>

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#define LITTLE RTM_LITTLE_ENDIAN
#define EVERYTHING (&Wire_Everything_type)

/* Decodes little-endian bytes as the type T of the IDL. All three ways to read must agree. */
#define DECODE(idl, bytes) decode_as((idl), (bytes), sizeof(bytes) - 1)
static coil_status decode_as(const char *idl, const char *bytes, size_t size)
{
    rtm_registry *registry = load_idl(idl);
    const rtm_type *type = find_type(registry, "T");
    rtm_cdr *cdr = make_cdr(type);
    void *value = rtm_value_create(type);
    coil_status status = rtm_cdr_check(cdr, bytes, size, LITTLE);
    CHECK(rtm_cdr_view(cdr, bytes, size, LITTLE, value) == status);
    CHECK(rtm_cdr_decode(cdr, bytes, size, LITTLE, value) == status);
    rtm_value_destroy(type, value);
    rtm_cdr_destroy(cdr);
    rtm_registry_destroy(registry);
    return status;
}

TEST(cdr_round_trips_at_any_address_into_a_used_value)
{
    rtm_cdr *cdr = make_cdr(EVERYTHING);
    Wire_Everything value = {0};
    Wire_Everything decoded = {0};
    static alignas(8) char bytes[65536];
    uint64_t seed = 2;
    for (int round = 0; round < 3000; round++) {
        rtm_byte_order order = round % 2 == 0 ? LITTLE : RTM_BIG_ENDIAN;
        char *start = bytes + round % 5 * 2 + round % 7 / 6;
        size_t size = 0;
        fill_randomly(EVERYTHING, &value, &seed);
        CHECK_OK(rtm_cdr_encode(cdr, &value, order, start, sizeof bytes - 16, &size));
        CHECK_OK(
            (round % 3 == 0 ? rtm_cdr_view : rtm_cdr_decode)(cdr, start, size, order, &decoded));
        CHECK(rtm_value_equal(EVERYTHING, &value, &decoded));
    }
    rtm_value_clear(EVERYTHING, &value);
    rtm_value_clear(EVERYTHING, &decoded);
    rtm_cdr_destroy(cdr);
}

TEST(cdr_handles_every_capacity_and_truncation)
{
    rtm_cdr *cdr = make_cdr(EVERYTHING);
    Wire_Everything value = {0};
    Wire_Everything decoded = {0};
    coil_text whole = {0};
    fill_randomly(EVERYTHING, &value, &(uint64_t){3});
    encode_into(cdr, &value, LITTLE, &whole);
    for (size_t size = 1; size < whole.length; size++) {
        char *part = malloc(size);
        size_t needed = 0;
        CHECK_FAILS(rtm_cdr_encode(cdr, &value, LITTLE, part, size, &needed), COIL_FULL, "needs");
        CHECK(needed == whole.length);
        memcpy(part, whole.data, size);
        CHECK_FAILS(rtm_cdr_decode(cdr, part, size, LITTLE, &decoded), COIL_INVALID,
                    "Wire::Everything.");
        free(part);
    }
    CHECK_FAILS(rtm_cdr_check(cdr, NULL, 0, LITTLE), COIL_INVALID,
                "Everything.lead: the input ends");
    coil_text_clear(&whole);
    rtm_value_clear(EVERYTHING, &value);
    rtm_value_clear(EVERYTHING, &decoded);
    rtm_cdr_destroy(cdr);
}

TEST(cdr_names_the_member_that_is_bad)
{
    CHECK_FAILS(DECODE("struct S { boolean a, b[2]; }; struct T { sequence<S> s; };",
                       "\2\0\0\0\0\1\0\1\1\2"),
                COIL_INVALID, "T.s[1].b[1]: 2 is not a boolean");
    CHECK_FAILS(DECODE("enum E { A, B }; struct T { E x, y; };", "\1\0\0\0\2\0\0\0"), COIL_INVALID,
                "T.y: E has no enumerator 2");
    CHECK_FAILS(DECODE("enum E { A }; union T switch (E) { case A: long a; };", "\1\0\0\0"),
                COIL_INVALID, "T._d: E has no enumerator 1");
    CHECK_FAILS(DECODE("union U switch (octet) { case 1: string s; }; struct T { U u[2]; };",
                       "\0\1\0\0\2\0\0\0ab"),
                COIL_INVALID, "T.u[1].s: the string has no terminator");
    CHECK_FAILS(DECODE("typedef string<1> T;", "\3\0\0\0ab\0"), COIL_INVALID, "bound of 1");
    CHECK_FAILS(DECODE("typedef sequence<char, 1> T;", "\2\0\0\0ab"), COIL_INVALID, "bound of 1");
    CHECK_FAILS(DECODE("typedef wstring<1> T;", "\4\0\0\0\0a\0b"), COIL_INVALID, "bound of 1");
    CHECK_FAILS(DECODE("typedef wstring T;", "\1\0\0\0a"), COIL_INVALID, "not a wide string");
    CHECK_FAILS(DECODE("typedef wchar T;", "\3abc"), COIL_INVALID, "not a wide character");
    CHECK_FAILS(DECODE("struct T { sequence<double> d; };", "\377\377\377\377"), COIL_INVALID,
                "T.d: 4294967295 elements cannot be in the 0 bytes");
    CHECK_FAILS(DECODE("typedef long T;", "12345678"), COIL_INVALID,
                "ends after 4 of the input's 8");
}

TEST(cdr_accepts_the_variants_of_other_orbs)
{
    CHECK_OK(DECODE("typedef octet T;", "\1\0\0\0"));
    CHECK_OK(DECODE("typedef string T;", "\0\0\0\0"));
    rtm_registry *registry = load_idl("struct T { wstring bare, little, big; wchar marked; };");
    const rtm_type *type = find_type(registry, "T");
    const char bytes[] = "\4\0\0\0\0a\0b\4\0\0\0\377\376c\0\4\0\0\0\376\377\0d\4\377\376e\0";
    rtm_cdr *cdr = make_cdr(type);
    void *value = rtm_value_create(type);
    CHECK_OK(rtm_cdr_decode(cdr, bytes, sizeof bytes - 1, LITTLE, value));
    CHECK_TEXT(as_json(type, value),
               "{\"bare\":\"ab\",\"little\":\"c\",\"big\":\"d\",\"marked\":\"e\"}");
    rtm_value_destroy(type, value);
    rtm_cdr_destroy(cdr);
    rtm_registry_destroy(registry);
}

TEST(cdr_limits_what_a_short_input_can_cost)
{
    CHECK_FAILS(DECODE("union U switch (octet) { case 1: octet big[50000000]; };"
                       "typedef sequence<U> T;",
                       "\2\0\0\0\0\0"),
                COIL_LIMIT, "over 64 MiB");
    CHECK_FAILS(DECODE("struct E {}; typedef sequence<E> T;", "\377\377\377\377"), COIL_LIMIT,
                "over 64 MiB");
    const char *tree = "struct T { sequence<T> next; };";
    char chain[4 * 200] = {0};
    for (size_t i = 0; i < 199; i++) {
        chain[4 * i] = 1;
    }
    CHECK_FAILS(decode_as(tree, chain, sizeof chain), COIL_LIMIT, "next: the value is nested");
    CHECK_OK(decode_as(tree, chain + sizeof chain / 4 * 3, sizeof chain / 4));
}

TEST(cdr_allocates_nothing_large_for_input_that_is_bad_further_on)
{
    const size_t size = 1 << 20;
    rtm_registry *registry = load_idl("struct T { sequence<octet> data; boolean last; };");
    rtm_cdr *cdr = make_cdr(find_type(registry, "T"));
    struct {
        rtm_octet_seq data;
        bool last;
    } value = {0};
    uint8_t *bytes = calloc(1, size + 5);
    CHECK(bytes != NULL);
    bytes[2] = size >> 16;
    bytes[size + 4] = 9;
    CHECK_FAILS(rtm_cdr_decode(cdr, bytes, size + 5, LITTLE, &value), COIL_INVALID, "T.last");
    CHECK_TEXT(coil_error_message(), "T.last: 9 is not a boolean");
    CHECK(value.data.capacity == 0);
    bytes[size + 4] = 1;
    CHECK_OK(rtm_cdr_decode(cdr, bytes, size + 5, LITTLE, &value));
    CHECK(value.data.length == size && value.last);
    free(bytes);
    rtm_value_clear(find_type(registry, "T"), &value);
    rtm_cdr_destroy(cdr);
    rtm_registry_destroy(registry);
}

TEST(cdr_refuses_to_encode_what_a_peer_would_refuse)
{
    rtm_cdr *cdr = make_cdr(EVERYTHING);
    size_t size = 0;
    Wire_Everything value = {.word = rtm_string_view("seven")};
    CHECK_FAILS(rtm_cdr_size(cdr, &value, &size), COIL_INVALID, ".word: a length of 5 is past");
    value = (Wire_Everything){.pair[1].tint = 3};
    CHECK_FAILS(rtm_cdr_size(cdr, &value, &size), COIL_INVALID, ".pair[1].tint: Wire::Colour has");
    value = (Wire_Everything){.root.children = {&value.root, 1, 0}};
    CHECK_FAILS(rtm_cdr_size(cdr, &value, &size), COIL_LIMIT, "nested more than 100");
    rtm_cdr_destroy(cdr);
    CHECK_FAILS(rtm_cdr_create(&Mapping_Dynamic_type, &cdr), COIL_UNSUPPORTED, "Dynamic.content");
}

TEST(cdr_view_borrows_only_what_lies_as_in_memory)
{
    rtm_cdr *cdr = make_cdr(EVERYTHING);
    Wire_Everything value = {0};
    Wire_Everything view = {0};
    coil_text bytes = {0};
    CHECK_OK(read_json(EVERYTHING,
                       "{\"text\":\"a\",\"bytes\":[1],\"reals\":[2],\"flags\":[true],"
                       "\"points\":[{\"x\":3}],\"blocks\":[{}]}",
                       &value));
    for (rtm_byte_order order = LITTLE; order <= RTM_BIG_ENDIAN; order++) {
        encode_into(cdr, &value, order, &bytes);
        CHECK_OK(rtm_cdr_view(cdr, bytes.data, bytes.length, order, &view));
        CHECK(rtm_value_equal(EVERYTHING, &value, &view));
        CHECK(view.text.data > bytes.data && view.text.data < bytes.data + bytes.length);
        CHECK(view.text.capacity == 0 && view.bytes.capacity == 0);
        CHECK((view.reals.capacity == 0) == (order == RTM_NATIVE_ORDER));
        CHECK((view.points.capacity == 0) == (order == RTM_NATIVE_ORDER));
        CHECK(view.flags.capacity > 0 && view.blocks.capacity > 0);
    }
    coil_text_clear(&bytes);
    rtm_value_clear(EVERYTHING, &value);
    rtm_value_clear(EVERYTHING, &view);
    rtm_cdr_destroy(cdr);
}

TEST(cdr_check_and_decode_agree_on_damaged_input)
{
    rtm_cdr *cdr = make_cdr(EVERYTHING);
    Wire_Everything value = {0};
    coil_text bytes = {0};
    uint64_t seed = 4;
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
        fill_randomly(EVERYTHING, &value, &seed);
        encode_into(cdr, &value, LITTLE, &bytes);
        size_t size = bytes.length;
        char *damaged = mutate(bytes.data, &size, &seed);
        coil_status status = rtm_cdr_check(cdr, damaged, size, LITTLE);
        CHECK(rtm_cdr_decode(cdr, damaged, size, LITTLE, &value) == status);
        CHECK_OK(rtm_cdr_size(cdr, &value, &size));
        refused += status != COIL_OK;
        free(damaged);
    }
    CHECK(refused > 500 && refused < 4500);
    coil_text_clear(&bytes);
    rtm_value_clear(EVERYTHING, &value);
    rtm_cdr_destroy(cdr);
}

typedef struct scribbler {
    coil_text bytes;
    bool done;
} scribbler;

static void scribble(void *context)
{
    scribbler *shared = context;
    uint64_t seed = 5;
    while (!__atomic_load_n(&shared->done, __ATOMIC_RELAXED)) {
        char *place = shared->bytes.data + next_random(&seed) % shared->bytes.length;
        char old = __atomic_exchange_n(place, (char)next_random(&seed), __ATOMIC_SEQ_CST);
        __atomic_store_n(place, old, __ATOMIC_SEQ_CST);
    }
}

TEST(cdr_leaves_a_valid_value_when_the_input_changes_meanwhile)
{
    rtm_cdr *cdr = make_cdr(EVERYTHING);
    Wire_Everything value = {0};
    scribbler shared = {0};
    coil_thread *thread = NULL;
    fill_randomly(EVERYTHING, &value, &(uint64_t){6});
    encode_into(cdr, &value, LITTLE, &shared.bytes);
    CHECK_OK(coil_thread_start("scribbler", scribble, &shared, &thread));
    bool valid = true;
    for (int round = 0; round < 30000; round++) {
        size_t size = 0;
        COIL_IGNORE(rtm_cdr_decode(cdr, shared.bytes.data, shared.bytes.length, LITTLE, &value));
        valid &= rtm_cdr_size(cdr, &value, &size) == COIL_OK;
    }
    __atomic_store_n(&shared.done, true, __ATOMIC_RELAXED);
    coil_thread_join(thread);
    CHECK(valid);
    coil_text_clear(&shared.bytes);
    rtm_value_clear(EVERYTHING, &value);
    rtm_cdr_destroy(cdr);
}

/* Whether CDR and JSON take a chain of so many T, which they must agree on. The last one's `rest`
 * is given in both forms. */
static bool takes_chain(const rtm_type *type, int length, const char *rest, uint32_t rest_count)
{
    coil_text text = {0};
    uint32_t words[256] = {0};
    for (int i = 1; i < length; i++) {
        coil_text_add(&text, "{\"below\":[");
        words[i - 1] = 1;
    }
    words[length] = rest_count;
    coil_text_add_format(&text, "{\"rest\":%s}", rest);
    for (int i = 1; i < length; i++) {
        coil_text_add(&text, "]}");
    }
    rtm_cdr *cdr = make_cdr(type);
    void *value = rtm_value_create(type);
    size_t size = (2 * (size_t)length + rest_count) * sizeof *words;
    coil_status status = read_json(type, text.data, value);
    CHECK(status == COIL_OK || status == COIL_LIMIT);
    CHECK(rtm_cdr_view(cdr, words, size, RTM_NATIVE_ORDER, value) == status);
    CHECK(rtm_cdr_decode(cdr, words, size, RTM_NATIVE_ORDER, value) == status);
    CHECK(status != COIL_OK || rtm_cdr_size(cdr, value, &size) == COIL_OK);
    rtm_value_destroy(type, value);
    rtm_cdr_destroy(cdr);
    coil_text_clear(&text);
    return status == COIL_OK;
}

TEST(cdr_counts_nesting_as_json_does)
{
    rtm_registry *registry = load_idl("struct A { long n[1]; }; struct B { A a; };"
                                      "struct T { sequence<T> below; sequence<B> rest; };");
    const rtm_type *type = find_type(registry, "T");
    CHECK(takes_chain(type, 50, "[]", 0) && !takes_chain(type, 51, "[]", 0));
    /* These three levels are copied in bulk. */
    const char *leaf = "[{\"a\":{\"n\":[0]}}]";
    CHECK(takes_chain(type, 49, leaf, 1) && !takes_chain(type, 50, leaf, 1));
    rtm_registry_destroy(registry);
}
