#include <coil/list.h>
#include <coil/map.h>
#include <unit.h>

#include <stdio.h>
#include <stdlib.h>

#define MANY 3000

static char items[MANY];
static size_t released;

static void count_release(void *item)
{
    (void)item;
    released++;
}

static const char *key_of(size_t number)
{
    static char key[32];
    (void)snprintf(key, sizeof key, "key%zu", number);
    return key;
}

TEST(a_list_keeps_its_order_as_it_grows_and_shrinks)
{
    coil_list list = {0};
    for (size_t i = 0; i < MANY; i++) {
        CHECK_OK(coil_list_append(&list, &items[i]));
    }
    CHECK(coil_list_remove_at(&list, 0) == &items[0]);
    CHECK(coil_list_remove(&list, &items[MANY - 1]));
    CHECK(!coil_list_remove(&list, &items[0]));
    CHECK(list.count == MANY - 2);
    for (size_t i = 0; i < list.count; i++) {
        CHECK(list.items[i] == &items[i + 1]);
    }
    released = 0;
    coil_list_clear(&list, count_release);
    CHECK(released == MANY - 2 && list.count == 0 && list.items == NULL);
}

TEST(a_list_of_text_holds_copies)
{
    coil_list list = {0};
    char word[] = "one";
    CHECK_OK(coil_list_append_text(&list, word));
    word[0] = 'x';
    CHECK(coil_list_has_text(&list, "one"));
    CHECK(!coil_list_has_text(&list, "on"));
    coil_list_clear(&list, free);
}

TEST(a_zeroed_map_is_empty)
{
    coil_map map = {0};
    CHECK(coil_map_get(&map, "a") == NULL);
    CHECK(coil_map_remove(&map, "a") == NULL);
    coil_map_clear(&map, NULL);
}

TEST(replacing_a_value_keeps_its_place)
{
    coil_map map = {0};
    CHECK_OK(coil_map_put(&map, "", &items[0]));
    CHECK_OK(coil_map_put(&map, "b", &items[1]));
    CHECK_OK(coil_map_put(&map, "", &items[2]));
    CHECK(map.count == 2 && map.entries[0].value == &items[2]);
    CHECK(coil_map_get(&map, "") == &items[2]);
    coil_map_clear(&map, NULL);
}

TEST(a_map_finds_every_key_in_order_after_growth_and_removals)
{
    coil_map map = {0};
    for (size_t i = 0; i < MANY; i++) {
        CHECK_OK(coil_map_put(&map, key_of(i), &items[i]));
    }
    for (size_t i = 0; i < MANY; i += 10) {
        CHECK(coil_map_remove(&map, key_of(i)) == &items[i]);
    }
    size_t position = 0;
    for (size_t i = 0; i < MANY; i++) {
        CHECK(coil_map_get(&map, key_of(i)) == (i % 10 == 0 ? NULL : &items[i]));
        if (i % 10 != 0) {
            CHECK_TEXT(map.entries[position++].key, key_of(i));
        }
    }
    released = 0;
    coil_map_clear(&map, count_release);
    CHECK(released == position && map.count == 0);
}
