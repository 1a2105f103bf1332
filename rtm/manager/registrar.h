/* Keeps a manager's names bound in its name servers. Each server has a thread of its own, so one
 * that is absent or frozen delays neither the manager nor another server. Thread-safe between
 * create and destroy. */
#ifndef RTM_MANAGER_REGISTRAR_H
#define RTM_MANAGER_REGISTRAR_H

#include <coil/properties.h>
#include <rtm/orb/object.h>

typedef struct rtm_registrar rtm_registrar;

/* Makes no remote call. The caller destroys `*registrar`, also after a failure.
 * Errors: COIL_INVALID for a server's address, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_registrar_create(const coil_properties *values,
                                              rtm_registrar **registrar);

/* Nothing is bound before this. Harmless a second time. Errors: those of coil_thread_start. */
COIL_CHECKED coil_status rtm_registrar_start(rtm_registrar *registrar);

/* These two return at once. `paths` is a list of strings. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_registrar_publish(rtm_registrar *registrar, const coil_list *paths,
                                               rtm_object *object);
void rtm_registrar_withdraw(rtm_registrar *registrar, const coil_list *paths, rtm_object *object);

/* Waits a short while for the servers that answer to catch up with those two. */
void rtm_registrar_settle(rtm_registrar *registrar);

/* Unbinds every name that is still ours, for a short while at most. NULL is harmless. */
void rtm_registrar_destroy(rtm_registrar *registrar);

#endif
