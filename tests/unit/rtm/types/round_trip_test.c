/* Seeded properties of the codecs, on random types and values. */
#include "random_idl.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FORMS (RTM_JSON_BASE64 | RTM_JSON_NAMED_REALS | RTM_JSON_CHAR_NUMBERS)
#define EVERY_FLAG (FORMS | RTM_JSON_LENIENT | RTM_JSON_NO_MISSPELLINGS)

static void check_cdr(const rtm_type *type, const void *value, void *read)
{
    rtm_cdr *cdr = make_cdr(type);
    coil_text bytes = {0};
    for (rtm_byte_order order = RTM_LITTLE_ENDIAN; order <= RTM_BIG_ENDIAN; order++) {
        encode_into(cdr, value, order, &bytes);
        CHECK_OK(rtm_cdr_decode(cdr, coil_text_string(&bytes), bytes.length, order, read));
        CHECK(rtm_value_equal(type, value, read));
    }
    coil_text_clear(&bytes);
    rtm_cdr_destroy(cdr);
}

/* Text that the writer made is verbatim under other flags just when those give the same text. */
static void check_json(const rtm_type *type, const void *value, void *read, uint64_t *seed)
{
    coil_text texts[EVERY_FLAG + 1] = {0};
    bool verbatim = false;
    for (uint32_t flags = 0; flags <= EVERY_FLAG; flags++) {
        coil_text *text = &texts[flags];
        CHECK_OK(rtm_json_write_as(type, value, flags, text));
        fill_randomly(type, read, seed);
        CHECK_OK(rtm_json_read_as(type, text->data, text->length, flags, read, &verbatim));
        CHECK(verbatim && rtm_value_equal(type, value, read));
    }
    for (uint32_t written = 0; written <= FORMS; written++) {
        const coil_text *text = &texts[written];
        for (uint32_t flags = RTM_JSON_LENIENT; flags <= (RTM_JSON_LENIENT | FORMS); flags++) {
            CHECK_OK(rtm_json_read_as(type, text->data, text->length, flags, read, &verbatim));
            CHECK(rtm_value_equal(type, value, read));
            CHECK(verbatim == (strcmp(text->data, texts[flags].data) == 0));
        }
    }
    for (uint32_t flags = 0; flags <= EVERY_FLAG; flags++) {
        coil_text_clear(&texts[flags]);
    }
}

/* Each member that splitting finds reads as that member. */
static void check_split(const rtm_type *type, const char *value, char *read)
{
    rtm_json_field fields[8];
    for (uint32_t i = 0; i < type->member_count; i++) {
        fields[i].name = type->members[i].name;
    }
    const char *text = as_json(type, value);
    CHECK_OK(rtm_json_split(text, strlen(text), fields, type->member_count));
    for (uint32_t i = 0; i < type->member_count; i++) {
        const rtm_member *member = &type->members[i];
        CHECK_OK(
            rtm_json_read(member->type, fields[i].text, fields[i].size, read + member->offset));
    }
    CHECK(rtm_value_equal(type, value, read));
}

static void check_damage(const rtm_type *type, void *value, uint64_t *seed)
{
    uint32_t flags = next_random(seed) & EVERY_FLAG;
    const char *text = as_json(type, value);
    size_t size = strlen(text);
    char *damaged = mutate(text, &size, seed);
    bool splits = rtm_json_split(damaged, size, NULL, 0) == COIL_OK;
    bool verbatim = true;
    bool reads = rtm_json_read_as(type, damaged, size, flags, value, &verbatim) == COIL_OK;
    CHECK(!verbatim || (reads && splits));
    CHECK(as_json(type, value)[0] == '{');
    free(damaged);
}

TEST(random_types_and_values_round_trip)
{
    for (uint64_t shape = 1; shape <= 200; shape++) {
        rtm_registry *registry = NULL;
        const rtm_type *type = load_random_type(shape, 0, &registry);
        void *value = rtm_value_create(type);
        void *read = rtm_value_create(type);
        uint64_t seed = shape;
        for (int round = 0; round < 3; round++) {
            fill_randomly(type, value, &seed);
            check_cdr(type, value, read);
            check_json(type, value, read, &seed);
            fill_randomly(type, read, &seed);
            check_split(type, value, read);
            check_damage(type, value, &seed);
        }
        rtm_value_destroy(type, value);
        rtm_value_destroy(type, read);
        rtm_registry_destroy(registry);
    }
}

/* Integers of every length, as printf writes them. */
static void make_list(const rtm_type *type, rtm_sequence *list, uint64_t *seed, coil_text *text)
{
    const rtm_type *element = type->element;
    CHECK_OK(rtm_sequence_resize(element, list, 1 + next_random(seed) % 150));
    coil_text_truncate(text, 0);
    for (uint32_t i = 0; i < list->length; i++) {
        void *place = (char *)list->data + i * element->size;
        coil_text_add(text, i > 0 ? "," : "[");
        if (element->kind >= RTM_KIND_FLOAT) {
            fill_randomly(element, place, seed);
            coil_text_add(text, as_json(element, place));
            continue;
        }
        int64_t number = (int64_t)next_random(seed);
        rtm_value_set_integer(element, place, number >> (63 - next_random(seed) % 36));
        number = rtm_value_get_integer(element, place);
        coil_text_add_format(text, element->kind == RTM_KIND_UINT64 ? "%llu" : "%lld",
                             (long long)number);
    }
    coil_text_add(text, "]");
}

/* A tab after each comma keeps the loops for long arrays out. */
static void check_against_general_reader(const rtm_type *type, const char *text, size_t size,
                                         rtm_sequence values[2])
{
    coil_text tabbed = {0};
    for (size_t i = 0; i < size; i++) {
        coil_text_add_bytes(&tabbed, &text[i], 1);
        coil_text_add(&tabbed, text[i] == ',' ? "\t" : "");
    }
    coil_status status = rtm_json_read(type, text, size, &values[0]);
    CHECK(rtm_json_read(type, tabbed.data, tabbed.length, &values[1]) == status);
    CHECK(rtm_value_equal(type, &values[0], &values[1]));
    coil_text_clear(&tabbed);
}

TEST(long_arrays_of_numbers_are_read_and_written_as_short_ones)
{
    static const rtm_type *const elements[] = {
        &rtm_octet_type,  &rtm_int8_type,  &rtm_int16_type,  &rtm_uint16_type, &rtm_int32_type,
        &rtm_uint32_type, &rtm_int64_type, &rtm_uint64_type, &rtm_float_type,  &rtm_double_type};
    static const char intruders[] = "0019 -+.e,]n:/\x80";
    coil_text text = {0};
    uint64_t seed = 11;
    for (int round = 0; round < 5000; round++) {
        rtm_type type = rtm_int32_seq_type;
        type.element = elements[round % COIL_COUNT(elements)];
        rtm_sequence values[3] = {0};
        make_list(&type, &values[2], &seed, &text);
        CHECK_TEXT(as_json(&type, &values[2]), text.data);
        check_against_general_reader(&type, text.data, text.length, values);
        CHECK(rtm_value_equal(&type, &values[0], &values[2]));
        char *exact = malloc(text.length);
        CHECK(exact != NULL);
        memcpy(exact, text.data, text.length);
        exact[next_random(&seed) % text.length] = intruders[next_random(&seed) % sizeof intruders];
        check_against_general_reader(&type, exact, text.length, values);
        free(exact);
        for (size_t i = 0; i < COIL_COUNT(values); i++) {
            rtm_value_clear(&type, &values[i]);
        }
    }
    coil_text_clear(&text);
}

/* The word lies at any place in a block, in a list that has all the room it needs. */
static void check_among_octets(const char *word, int place, rtm_sequence values[2])
{
    coil_text text = {0};
    coil_text_add(&text, place % 2 == 0 ? "[10,1," : "[10,1,10,");
    for (int i = 0; i < 80; i++) {
        coil_text_add_format(&text, "%s,", i == place / 2 % 32 ? word : "7");
    }
    coil_text_add(&text, "7]");
    rtm_type type = rtm_int32_seq_type;
    type.element = &rtm_octet_type;
    check_against_general_reader(&type, text.data, text.length, values);
    coil_text_clear(&text);
}

TEST(every_short_word_among_octets_is_read_as_it_is_alone)
{
    static const char letters[] = "0126 ,:";
    rtm_sequence values[2] = {0};
    CHECK_OK(rtm_sequence_resize(&rtm_octet_type, &values[0], 200));
    char word[12];
    for (int number = 0; number < 3000; number++) {
        (void)snprintf(word, sizeof word, "%d", number);
        check_among_octets(word, number, values);
    }
    const int base = sizeof letters - 1;
    for (int code = 1; code < base * base * base * base * base; code++) {
        size_t length = 0;
        for (int rest = code; rest > 0; rest = (rest - 1) / base) {
            word[length++] = letters[(rest - 1) % base];
        }
        word[length] = '\0';
        check_among_octets(word, code, values);
    }
    free(values[0].data);
    free(values[1].data);
}
