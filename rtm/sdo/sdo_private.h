#ifndef RTM_SDO_SDO_PRIVATE_H
#define RTM_SDO_SDO_PRIVATE_H

#include <coil/thread.h>
#include <rtm/orb/servant.h>
#include <rtm/sdo/sdo.h>

#define RTM_MOST_CONSUMERS 1024

struct rtm_sdo {
    rtm_sdo_owner owner;
    rtm_servant *configuration;
    coil_mutex mutex;   /* guards the rest, and is never held while a plugin runs */
    coil_map consumers; /* rtm_consumer, by the id in its profile */
    coil_list leaving;  /* consumers that were removed while busy */
    bool refuses_consumers;
    coil_list providers;
    coil_map organizations; /* references, by their id */
    SDOPackage_DeviceProfile device;
    SDOPackage_NVList statuses;
};

/* `add_service_profile` and `remove_service_profile`. */
COIL_CHECKED coil_status rtm_sdo_add_consumer(rtm_sdo *sdo,
                                              const SDOPackage_ServiceProfile *profile);
COIL_CHECKED coil_status rtm_sdo_remove_consumer(rtm_sdo *sdo, const char *id);

/* After rtm_sdo_stop_consumers, and when no call can add or remove one. */
void rtm_sdo_free_consumers(rtm_sdo *sdo);

COIL_CHECKED coil_status rtm_sdo_add_organization(rtm_sdo *sdo, rtm_object *organization);
COIL_CHECKED coil_status rtm_sdo_remove_organization(rtm_sdo *sdo, const char *id);

COIL_CHECKED coil_status rtm_sdo_serve_configuration(rtm_sdo *sdo);

#endif
