/* Serving an interface. Thread-safe; not real-time safe.
 *
 * Methods run on the ORB's threads, several at once, or on a local caller's own. A method borrows
 * its `in` arguments and fills its results, which start empty, with data that they own.
 * It returns COIL_OK, or rtm_raise(), or another status that the caller sees as a system exception.
 * An empty slot in a table answers NO_IMPLEMENT.
 */
#ifndef RTM_ORB_SERVANT_H
#define RTM_ORB_SERVANT_H

#include <rtm/orb/object.h>

COIL_BEGIN_DECLS

typedef struct rtm_servant rtm_servant;

/* Serves every operation of an interface that is known only at run time. */
typedef coil_status (*rtm_dispatcher)(void *self, const rtm_operation *operation,
                                      void *const *arguments, rtm_call *call);

typedef struct rtm_servant_options {
    const rtm_interface *interface;
    const void *table;         /* the interface's `_servant` table from rtidl, or else... */
    rtm_dispatcher dispatcher; /* ...one function for all operations */
    void *self;                /* the first argument of every method */
    const char *key;           /* serves it at corbaloc::host:port/<key>; may be NULL */
} rtm_servant_options;

/* Starts serving. The interface, table and `self` are borrowed until the caller destroys
 * `*servant`. Errors: COIL_INVALID unless there is an interface and just one of a table and a
 * dispatcher; COIL_WRONG_STATE when the ORB is not running; COIL_EXISTS for a key in use;
 * COIL_NO_MEMORY; COIL_FAILED. */
COIL_API COIL_CHECKED coil_status rtm_servant_create(const rtm_servant_options *options,
                                                     rtm_servant **servant);

/* The servant's one reference, borrowed; retain it to keep it past the servant. */
COIL_API rtm_object *rtm_servant_object(const rtm_servant *servant);

/* Refuses new calls and waits for those under way, after which `self` is not used again. The
 * reference stays valid. Never from one of the servant's own methods. NULL is harmless, and so is
 * a second time. */
COIL_API void rtm_servant_close(rtm_servant *servant);

/* Closes it, then frees it. */
COIL_API void rtm_servant_destroy(rtm_servant *servant);

/* If `object` is served in this process from `table`, gives its `self` and returns the servant,
 * which cannot finish closing until rtm_servant_unpin. Otherwise NULL. */
COIL_API rtm_servant *rtm_servant_pin(rtm_object *object, const void *table, void **self);
COIL_API void rtm_servant_unpin(rtm_servant *servant);

COIL_END_DECLS

#endif
