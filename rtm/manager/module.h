/* Modules: shared libraries that add component types, SDO services and execution contexts.
 *
 *     RTM_MODULE(Blinker, RTM_PROVIDES_COMPONENT("Blinker"))
 *     {
 *         rtm_register_component(manager, &blinker_type);
 *     }
 *
 * This defines the entry point `void BlinkerInit(rtm_manager *manager)` of Blinker.so, and a marker
 * that the manager reads from the file without running it. The marker gives the ABI and lists what
 * the module provides, so that it can be found on the load path when first needed. Write several
 * RTM_PROVIDES side by side, with no commas.
 */
#ifndef RTM_MANAGER_MODULE_H
#define RTM_MANAGER_MODULE_H

#include <rtm/component/component.h>
#include <rtm/exec/context_type.h>
#include <rtm/sdo/consumer.h>
#include <rtm/sdo/provider.h>

COIL_BEGIN_DECLS

typedef struct rtm_manager rtm_manager;

#define RTM_MODULE_SECTION ".armature"
#define RTM_MODULE_ABI "1"

#define RTM_PROVIDES_COMPONENT(type_name) "component " type_name "\n"
#define RTM_PROVIDES_CONTEXT(type_name) "context " type_name "\n"
#define RTM_PROVIDES_CONSUMER(repository_id) "consumer " repository_id "\n"
#define RTM_PROVIDES_PROVIDER(repository_id) "provider " repository_id "\n"

#define RTM_MODULE(name, provides) RTM_MODULE_WITH_ENTRY(name##Init, provides)

/* The same with an entry point of any name. */
#define RTM_MODULE_WITH_ENTRY(entry, provides)                                                     \
    __attribute__((used, retain,                                                                   \
                   section(RTM_MODULE_SECTION))) static const char rtm_marker_##entry[] =          \
        "abi " RTM_MODULE_ABI "\nentry " #entry "\n" provides;                                     \
    COIL_BEGIN_DECLS                                                                               \
    COIL_API void entry(rtm_manager *manager);                                                     \
    COIL_END_DECLS                                                                                 \
    void entry(rtm_manager *manager)

/* Register a table, which is borrowed until its module is unloaded or the manager ends. In an entry
 * point the result may be dropped: a failure there also fails the loading of the module.
 * Thread-safe; not real-time safe. Errors: COIL_INVALID, naming what the table lacks;
 * COIL_UNSUPPORTED for a table from a later release; COIL_EXISTS; COIL_NO_MEMORY. */
COIL_API coil_status rtm_register_component(rtm_manager *manager, const rtm_component_type *type);
COIL_API coil_status rtm_register_context(rtm_manager *manager, const rtm_context_type *type);
COIL_API coil_status rtm_register_consumer(rtm_manager *manager, const rtm_consumer_type *type);
COIL_API coil_status rtm_register_provider(rtm_manager *manager, const rtm_provider_type *type);

COIL_END_DECLS

#endif
