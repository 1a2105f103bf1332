/* The SDO side of a component: its Configuration object, its services, and what it says of itself.
 * Thread-safe; not real-time safe. Functions that fill a value take an empty one, and can fail with
 * COIL_NO_MEMORY. */
#ifndef RTM_SDO_SDO_H
#define RTM_SDO_SDO_H

#include <coil/factory.h>
#include <rtm/config/config.h>
#include <rtm/sdo/consumer.h>

typedef struct rtm_sdo rtm_sdo;

/* All of it is borrowed for the life of the rtm_sdo. */
typedef struct rtm_sdo_owner {
    rtm_component *component; /* only passed on to plugins */
    const coil_properties *settings;
    rtm_event_hub *events;
    rtm_config *config;
    coil_factory *consumer_types;
    coil_factory *provider_types;
} rtm_sdo_owner;

/* Errors: COIL_NO_MEMORY, and those of rtm_servant_create. */
COIL_CHECKED coil_status rtm_sdo_create(const rtm_sdo_owner *owner, rtm_sdo **sdo);

/* Make a provider of each enabled type, and finalize them. */
COIL_CHECKED coil_status rtm_sdo_start_providers(rtm_sdo *sdo);
void rtm_sdo_stop_providers(rtm_sdo *sdo);

/* Refuses new consumers and has each finish once it has had its last events. No waiting. */
void rtm_sdo_stop_consumers(rtm_sdo *sdo);

/* Stops all, waits for the consumers and for calls to the Configuration object. */
void rtm_sdo_close(rtm_sdo *sdo);

/* Closes and frees. NULL is harmless to both. */
void rtm_sdo_destroy(rtm_sdo *sdo);

/* Borrowed. */
rtm_object *rtm_sdo_configuration(const rtm_sdo *sdo);

COIL_CHECKED coil_status rtm_sdo_services(rtm_sdo *sdo, SDOPackage_ServiceProfileList *profiles);
COIL_CHECKED coil_status rtm_sdo_device(rtm_sdo *sdo, SDOPackage_DeviceProfile *profile);
COIL_CHECKED coil_status rtm_sdo_set_device(rtm_sdo *sdo, const SDOPackage_DeviceProfile *profile);
COIL_CHECKED coil_status rtm_sdo_statuses(rtm_sdo *sdo, SDOPackage_NVList *statuses);
COIL_CHECKED coil_status rtm_sdo_set_status(rtm_sdo *sdo, const char *name, const rtm_type *type,
                                            const void *value);

/* The organizations that the component is a member of. */
COIL_CHECKED coil_status rtm_sdo_organizations(rtm_sdo *sdo, SDOPackage_OrganizationList *list);

/* Copies the value of that name out of the list. `noun` says what the list holds, for the error:
 * COIL_NOT_FOUND. */
COIL_CHECKED coil_status rtm_sdo_pick(const SDOPackage_NVList *list, const char *noun,
                                      const char *name, rtm_any *value);

/* Ends a servant's method. A failure is raised with its message as SDOPackage::InvalidParameter, or
 * as InternalError when the caller was not at fault. */
COIL_CHECKED coil_status rtm_sdo_raise(coil_status status, rtm_call *call);

/* The same for an operation that declares no InvalidParameter. */
COIL_CHECKED coil_status rtm_sdo_raise_internal(coil_status status, rtm_call *call);

#endif
