#ifndef RTM_SDO_ORGANIZATION_PRIVATE_H
#define RTM_SDO_ORGANIZATION_PRIVATE_H

#include <coil/map.h>
#include <coil/process.h>
#include <coil/thread.h>
#include <rtm/orb/servant.h>
#include <rtm/sdo/organization.h>

struct rtm_organization {
    rtm_organization_options options;
    char id[COIL_UUID_SIZE];
    rtm_servant *servant;
    coil_mutex mutex; /* guards the rest */
    coil_map members; /* by SDO id */
    rtm_object *owner;
    SDOPackage_NVList properties;
    SDOPackage_DependencyType dependency;
};

/* Makes these the only members. Those that stay keep their places. */
COIL_CHECKED coil_status rtm_organization_replace(rtm_organization *organization,
                                                  const SDOPackage_SDOList *members);
COIL_CHECKED coil_status rtm_organization_remove(rtm_organization *organization, const char *name);
COIL_CHECKED coil_status rtm_organization_serve(rtm_organization *organization);

#endif
