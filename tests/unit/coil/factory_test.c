#include <coil/factory.h>
#include <unit.h>

#include <stdlib.h>
#include <string.h>

static const int tables[2] = {1, 2};
static const int owners[2] = {1, 2};

TEST(a_key_is_registered_once_and_a_miss_lists_the_keys)
{
    coil_factory *factory = NULL;
    const void *table = NULL;
    CHECK_OK(coil_factory_create("gadget", NULL, NULL, &factory));
    CHECK_FAILS(coil_factory_acquire(factory, "x", &table), COIL_NOT_FOUND, "none");
    CHECK_OK(coil_factory_add(factory, "b", &tables[0], NULL));
    CHECK_OK(coil_factory_add(factory, "a", &tables[1], NULL));
    CHECK_FAILS(coil_factory_add(factory, "b", &tables[1], NULL), COIL_EXISTS, "gadget \"b\"");
    CHECK_FAILS(coil_factory_add(factory, "", &tables[1], NULL), COIL_INVALID, "no name");
    CHECK_FAILS(coil_factory_acquire(factory, "x", &table), COIL_NOT_FOUND, "b, a");
    CHECK(coil_factory_acquire(factory, "b", &table) == COIL_OK && table == &tables[0]);
    coil_factory_release(factory, "b");
    coil_factory_destroy(factory);
}

static coil_status find(void *context, const char *key)
{
    if (strcmp(key, "broken") == 0) {
        return coil_fail(COIL_DENIED, "the finder's own reason");
    }
    coil_factory **factory = context;
    return strcmp(key, "late") == 0 ? coil_factory_add(*factory, key, &tables[0], NULL) : COIL_OK;
}

TEST(the_finder_is_asked_only_for_a_missing_key)
{
    coil_factory *factory = NULL;
    const void *table = NULL;
    CHECK_OK(coil_factory_create("gadget", find, &factory, &factory));
    for (int use = 0; use < 2; use++) {
        CHECK(coil_factory_acquire(factory, "late", &table) == COIL_OK && table == &tables[0]);
        coil_factory_release(factory, "late");
    }
    CHECK_FAILS(coil_factory_acquire(factory, "broken", &table), COIL_DENIED, "own reason");
    CHECK_FAILS(coil_factory_acquire(factory, "never", &table), COIL_NOT_FOUND, "\"never\"");
    coil_factory_destroy(factory);
}

static size_t count_keys(coil_factory *factory)
{
    coil_list keys = {0};
    CHECK_OK(coil_factory_keys(factory, &keys));
    size_t count = keys.count;
    coil_list_clear(&keys, free);
    return count;
}

TEST(an_owner_leaves_all_factories_or_none)
{
    coil_factory *factories[2] = {NULL};
    const void *table = NULL;
    for (size_t i = 0; i < 2; i++) {
        CHECK_OK(coil_factory_create("gadget", NULL, NULL, &factories[i]));
        CHECK_OK(coil_factory_add(factories[i], "mine", &tables[0], &owners[0]));
        CHECK_OK(coil_factory_add(factories[i], "theirs", &tables[1], &owners[1]));
        CHECK_OK(coil_factory_acquire(factories[i], "mine", &table));
    }
    coil_factory_release(factories[0], "mine");
    CHECK_FAILS(coil_factory_remove_owner(factories, 2, &owners[0]), COIL_WRONG_STATE, "\"mine\"");
    CHECK(count_keys(factories[0]) == 2 && count_keys(factories[1]) == 2);
    coil_factory_release(factories[1], "mine");
    CHECK_OK(coil_factory_remove_owner(factories, 2, &owners[0]));
    for (size_t i = 0; i < 2; i++) {
        CHECK_FAILS(coil_factory_acquire(factories[i], "mine", &table), COIL_NOT_FOUND, "theirs");
        coil_factory_destroy(factories[i]);
    }
}
