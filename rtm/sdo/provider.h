/* SDO service providers: plugins that add a service to every component.
 *
 * One of each type in `sdo.service.provider.enabled_services` is made once the component is
 * initialized. Tools find it by `get_sdo_service`, with the interface's repository ID as its id.
 */
#ifndef RTM_SDO_PROVIDER_H
#define RTM_SDO_PROVIDER_H

#include <coil/properties.h>
#include <rtm/types/interface.h>
#include <rtm/types/table.h>

COIL_BEGIN_DECLS

typedef struct rtm_component rtm_component;

typedef struct rtm_provider_type {
    uint32_t table_version;
    const rtm_interface *interface; /* derives from SDOPackage::SDOService */
    const void *servant;            /* its `_servant` table; see rtm/orb/servant.h for threads */
    size_t size;                    /* of the zeroed state that each function gets as `self` */

    /* May be NULL. The component outlives the provider. What is set in `properties` shows in the
     * service's profile. A failure is logged, and the component goes on without the service. */
    coil_status (*init)(void *self, rtm_component *component, coil_properties *properties);

    /* May be NULL. Runs once after a successful `init`, when no method is running or can start. */
    void (*finalize)(void *self);
} rtm_provider_type;

COIL_END_DECLS

#endif
