/* References to CORBA objects. NULL is the nil reference. A reference never changes, so any thread
 * may use it. Nothing here is real-time safe but rtm_object_retain. */
#ifndef RTM_ORB_OBJECT_H
#define RTM_ORB_OBJECT_H

#include <coil/text.h>
#include <rtm/orb/call.h>

COIL_BEGIN_DECLS

#define RTM_ADDRESS_SIZE 300

/* Each retain, and each reference that a function gives its caller, needs one release. */
COIL_API rtm_object *rtm_object_retain(rtm_object *object);
COIL_API void rtm_object_release(rtm_object *object);

/* The same, in the form that coil_list_clear and coil_map_clear take. */
static inline void rtm_object_release_item(void *object)
{
    rtm_object_release((rtm_object *)object);
}

/* Reads "IOR:..." or "corbaloc:..." with no remote call. Errors: COIL_INVALID, COIL_NO_MEMORY,
 * COIL_WRONG_STATE when the ORB is not running. */
COIL_API COIL_CHECKED coil_status rtm_object_from_text(const char *text, rtm_object **object);

/* Appends the "IOR:..." form. Errors: COIL_NO_MEMORY, COIL_WRONG_STATE. */
COIL_API COIL_CHECKED coil_status rtm_object_to_text(rtm_object *object, coil_text *text);

/* Whether two references are known to mean one object. No remote call. */
COIL_API bool rtm_object_same(rtm_object *left, rtm_object *right);

/* The repository ID that the reference carries, perhaps empty; valid as long as the reference. */
COIL_API const char *rtm_object_type_id(rtm_object *object);

/* Writes the "host:port" that the reference points to, for messages, and returns `address`. */
COIL_API const char *rtm_object_address(rtm_object *object, char address[RTM_ADDRESS_SIZE]);

/* Succeeds if the object has the interface. The object is asked only when the ID in the reference
 * is another one. Errors: COIL_INVALID for nil or another type, and those of rtm_invoke. */
COIL_API COIL_CHECKED coil_status rtm_object_check_type(rtm_object *object,
                                                        const char *repository_id, rtm_call *call);

/* Succeeds if the object answers that it exists. Errors: those of rtm_invoke. */
COIL_API COIL_CHECKED coil_status rtm_object_ping(rtm_object *object, rtm_call *call);

/* Copies what the any holds into the valid `value`, also when it came from a peer in a type that
 * had no descriptor then. Errors: COIL_INVALID when it holds another type, COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_any_extract(const rtm_any *any, const rtm_type *type,
                                                  void *value);

COIL_END_DECLS

#endif
