/* A client of the CORBA naming service.
 *
 * A path is names joined by "/". In a name, the text after the last dot is the kind, as in
 * "robot.host_cxt/SeqOut0.rtc". A backslash makes the next character plain text. Every function is
 * thread-safe but not real-time safe, blocks for at most its call's timeout in each remote call,
 * and names the path in its errors, which are those of rtm_invoke and the ones given.
 */
#ifndef RTM_ORB_NAMING_H
#define RTM_ORB_NAMING_H

#include <rtm/orb/object.h>

COIL_BEGIN_DECLS

#define RTM_NAMING_PORT 2809

typedef struct rtm_naming_entry {
    char *name; /* one step of a path, escaped */
    bool is_context;
} rtm_naming_entry;

/* The root context of the name server at "host", "host:port", "[v6]:port" or a "corbaloc:" or
 * "IOR:" text. No remote call is made, and the reference, which the caller releases, survives a
 * restart of the server. Errors: COIL_INVALID. */
COIL_API COIL_CHECKED coil_status rtm_naming_root(const char *address, rtm_object **root);

/* Binds or rebinds, making the contexts on the way. Errors: COIL_INVALID for an empty path. */
COIL_API COIL_CHECKED coil_status rtm_naming_bind(rtm_object *context, const char *path,
                                                  rtm_object *object, rtm_call *call);

/* The caller releases `*object`. Errors: COIL_NOT_FOUND, COIL_INVALID. */
COIL_API COIL_CHECKED coil_status rtm_naming_resolve(rtm_object *context, const char *path,
                                                     rtm_object **object, rtm_call *call);

/* Errors: COIL_NOT_FOUND, COIL_INVALID. */
COIL_API COIL_CHECKED coil_status rtm_naming_unbind(rtm_object *context, const char *path,
                                                    rtm_call *call);

/* Appends an rtm_naming_entry for each name directly in `context` to `entries`, which the caller
 * clears with `free`. Errors: COIL_LIMIT past a million names. */
COIL_API COIL_CHECKED coil_status rtm_naming_list(rtm_object *context, coil_list *entries,
                                                  rtm_call *call);

COIL_END_DECLS

#endif
