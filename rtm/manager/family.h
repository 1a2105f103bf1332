/* A manager's masters and slaves. A thread of its own joins the master, forgets the dead and says
 * goodbye, and no lock is held across any of those calls. Thread-safe between create and destroy.
 */
#ifndef RTM_MANAGER_FAMILY_H
#define RTM_MANAGER_FAMILY_H

#include <coil/properties.h>
#include <coil/wakeup.h>
#include <rtm/idl/Manager.h>
#include <rtm/orb/object.h>

/* For a question to another manager. */
#define RTM_FAMILY_TIMEOUT COIL_SECOND

typedef struct rtm_family rtm_family;

typedef enum rtm_relation {
    RTM_MASTERS,
    RTM_SLAVES,
    RTM_RELATIONS
} rtm_relation;

/* `values` are borrowed. The caller destroys `*family`, also after a failure.
 * Errors: COIL_INVALID, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_family_create(const coil_properties *values, rtm_family **family);

/* `own` is this manager's reference. Errors: those of coil_thread_start. */
COIL_CHECKED coil_status rtm_family_start(rtm_family *self, rtm_object *own);

/* leave starts the goodbyes and returns; destroy waits for them. NULL is harmless. */
void rtm_family_leave(rtm_family *self);
void rtm_family_destroy(rtm_family *self);

/* This manager's reference, borrowed; NULL before rtm_family_start. */
rtm_object *rtm_family_own(rtm_family *self);

/* Errors: COIL_INVALID for nil or this manager; COIL_EXISTS; COIL_WRONG_STATE once it is leaving;
 * COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_family_add(rtm_family *self, rtm_relation relation, rtm_object *other);

/* Errors: COIL_NOT_FOUND. */
COIL_CHECKED coil_status rtm_family_remove(rtm_family *self, rtm_relation relation,
                                           rtm_object *other);

/* Copies over `members`, which the caller clears. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_family_list(rtm_family *self, rtm_relation relation,
                                         RTM_ManagerList *members);

/* Takes the result of a call to a member: forgets one that is gone, and logs any failure. Returns
 * whether the call succeeded. */
bool rtm_family_note(rtm_family *self, rtm_relation relation, rtm_object *other,
                     coil_status status);

/* Notified whenever a member is added or removed, or the family leaves. */
coil_wakeup *rtm_family_news(rtm_family *self);

/* Has the exit status of a slave's process collected once it ends. */
void rtm_family_adopt(rtm_family *self, long process);

/* The reference of the manager at "host" or "host:port" that has this one's `manager.name`, for the
 * caller to release. No remote call. Errors: COIL_INVALID, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_family_reference(const rtm_family *self, const char *address,
                                              rtm_object **other);

#endif
