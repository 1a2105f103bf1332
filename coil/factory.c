#include <coil/factory.h>

#include <coil/map.h>
#include <coil/text.h>
#include <coil/thread.h>

#include <stdlib.h>

typedef struct registration {
    const void *table;
    const void *owner;
    size_t users;
} registration;

struct coil_factory {
    const char *kind;
    coil_factory_finder finder;
    void *context;
    coil_mutex mutex;
    coil_map registrations;
};

coil_status coil_factory_create(const char *kind, coil_factory_finder finder, void *context,
                                coil_factory **factory)
{
    coil_factory *made = malloc(sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    *made = (coil_factory){.kind = kind, .finder = finder, .context = context};
    coil_mutex_init(&made->mutex);
    *factory = made;
    return COIL_OK;
}

void coil_factory_destroy(coil_factory *factory)
{
    if (factory != NULL) {
        coil_map_clear(&factory->registrations, free);
        coil_mutex_destroy(&factory->mutex);
        free(factory);
    }
}

coil_status coil_factory_add(coil_factory *factory, const char *key, const void *table,
                             const void *owner)
{
    if (key == NULL || key[0] == '\0') {
        return coil_fail(COIL_INVALID, "a new %s has no name", factory->kind);
    }
    registration *made = malloc(sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    *made = (registration){.table = table, .owner = owner};
    coil_mutex_lock(&factory->mutex);
    coil_status status =
        coil_map_get(&factory->registrations, key) != NULL
            ? coil_fail(COIL_EXISTS, "%s \"%s\" is already registered", factory->kind, key)
            : coil_map_put(&factory->registrations, key, made);
    coil_mutex_unlock(&factory->mutex);
    if (status != COIL_OK) {
        free(made);
    }
    return status;
}

static bool take(coil_factory *factory, const char *key, const void **table)
{
    coil_mutex_lock(&factory->mutex);
    registration *found = coil_map_get(&factory->registrations, key);
    if (found != NULL) {
        found->users++;
        *table = found->table;
    }
    coil_mutex_unlock(&factory->mutex);
    return found != NULL;
}

static coil_status fail_unknown(coil_factory *factory, const char *key)
{
    coil_list keys = {0};
    coil_text known = {0};
    if (coil_factory_keys(factory, &keys) == COIL_OK) {
        coil_text_add_joined(&known, &keys, ", ");
    }
    coil_error_set("there is no %s \"%s\" (registered: %s)", factory->kind, key,
                   known.length > 0 ? known.data : "none");
    coil_text_clear(&known);
    coil_list_clear(&keys, free);
    return COIL_NOT_FOUND;
}

coil_status coil_factory_acquire(coil_factory *factory, const char *key, const void **table)
{
    if (take(factory, key, table)) {
        return COIL_OK;
    }
    if (factory->finder != NULL) {
        COIL_TRY(factory->finder(factory->context, key));
    }
    return take(factory, key, table) ? COIL_OK : fail_unknown(factory, key);
}

void coil_factory_release(coil_factory *factory, const char *key)
{
    coil_mutex_lock(&factory->mutex);
    registration *found = coil_map_get(&factory->registrations, key);
    if (found != NULL) {
        found->users--;
    }
    coil_mutex_unlock(&factory->mutex);
}

coil_status coil_factory_keys(coil_factory *factory, coil_list *keys)
{
    coil_status status = COIL_OK;
    coil_mutex_lock(&factory->mutex);
    for (size_t i = 0; i < factory->registrations.count && status == COIL_OK; i++) {
        status = coil_list_append_text(keys, factory->registrations.entries[i].key);
    }
    coil_mutex_unlock(&factory->mutex);
    return status;
}

static coil_status check_unused(const coil_factory *factory, const void *owner)
{
    for (size_t i = 0; i < factory->registrations.count; i++) {
        const coil_map_entry *entry = &factory->registrations.entries[i];
        const registration *each = entry->value;
        if (each->owner == owner && each->users > 0) {
            return coil_fail(COIL_WRONG_STATE, "%s \"%s\" is in use", factory->kind, entry->key);
        }
    }
    return COIL_OK;
}

static void remove_owned(coil_factory *factory, const void *owner)
{
    for (size_t i = factory->registrations.count; i-- > 0;) {
        const coil_map_entry *entry = &factory->registrations.entries[i];
        if (((const registration *)entry->value)->owner == owner) {
            free(coil_map_remove(&factory->registrations, entry->key));
        }
    }
}

coil_status coil_factory_remove_owner(coil_factory *const *factories, size_t count,
                                      const void *owner)
{
    coil_status status = COIL_OK;
    for (size_t i = 0; i < count; i++) {
        coil_mutex_lock(&factories[i]->mutex);
        if (status == COIL_OK) {
            status = check_unused(factories[i], owner);
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (status == COIL_OK) {
            remove_owned(factories[i], owner);
        }
        coil_mutex_unlock(&factories[i]->mutex);
    }
    return status;
}
