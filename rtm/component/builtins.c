#include <rtm/component/component_private.h>

coil_status rtm_register_builtins(const rtm_host *host)
{
    for (const rtm_context_type *const *type = rtm_builtin_context_types; *type != NULL; type++) {
        COIL_TRY(coil_factory_add(host->contexts, (*type)->name, *type, NULL));
    }
    COIL_TRY(coil_factory_add(host->providers, rtm_statistics_provider.interface->repository_id,
                              &rtm_statistics_provider, NULL));
    return coil_factory_add(host->components, rtm_composite_type.name, &rtm_composite_type, NULL);
}
