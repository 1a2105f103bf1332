/* Finds "<category>.<name>.<key>" settings that no component will read. */
#ifndef RTM_MANAGER_SCOPE_CHECK_H
#define RTM_MANAGER_SCOPE_CHECK_H

#include <rtm/manager/conf.h>
#include <rtm/manager/modules.h>

/* A name is known if it is a type that is registered or among `offers`, that with a number after
 * it, or a type or instance in `manager.components.precreate`. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_check_scopes(const rtm_conf *conf, rtm_modules *modules,
                                          const coil_list *offers, rtm_findings *findings);

#endif
