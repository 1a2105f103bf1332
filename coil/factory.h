/* A registry of plugin tables by key. It counts the users of each, so that code in use is not
 * unloaded. Thread-safe; not real-time safe. */
#ifndef COIL_FACTORY_H
#define COIL_FACTORY_H

#include <coil/list.h>

COIL_BEGIN_DECLS

typedef struct coil_factory coil_factory;

/* Asked for a key that is not registered, with no lock held. It may register the key. */
typedef coil_status (*coil_factory_finder)(void *context, const char *key);

/* `kind` names the entries in errors ("component type") and must outlive the factory, which the
 * caller owns. `finder` may be NULL. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_factory_create(const char *kind, coil_factory_finder finder,
                                                      void *context, coil_factory **factory);

/* NULL is harmless. Nothing may be in use. */
COIL_API void coil_factory_destroy(coil_factory *factory);

/* `table` is borrowed until its owner is removed. `owner` is any pointer that stands for the
 * module it came from. Errors: COIL_INVALID for an empty key, COIL_EXISTS, COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_factory_add(coil_factory *factory, const char *key,
                                                   const void *table, const void *owner);

/* Gives the table and counts one use, which coil_factory_release ends. Errors: COIL_NOT_FOUND,
 * listing the keys there are, or the finder's own. */
COIL_API COIL_CHECKED coil_status coil_factory_acquire(coil_factory *factory, const char *key,
                                                       const void **table);
COIL_API void coil_factory_release(coil_factory *factory, const char *key);

/* Appends the keys, oldest first, to a list that the caller clears with `free`.
 * Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_factory_keys(coil_factory *factory, coil_list *keys);

/* Removes every entry of `owner` from all these factories, or none. Callers pass the factories in
 * one fixed order. Errors: COIL_WRONG_STATE, naming an entry that is in use. */
COIL_API COIL_CHECKED coil_status coil_factory_remove_owner(coil_factory *const *factories,
                                                            size_t count, const void *owner);

COIL_END_DECLS

#endif
