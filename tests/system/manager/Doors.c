/* A module with several entry points, which says when its code is loaded and unloaded. */
#include <rtm/rtm.h>

#include <stdio.h>
#include <unistd.h>

__attribute__((constructor)) static void on_load(void)
{
    (void)dprintf(STDOUT_FILENO, "<Doors loaded>\n");
}

__attribute__((destructor)) static void on_unload(void)
{
    (void)dprintf(STDOUT_FILENO, "<Doors unloaded>\n");
}

static const rtm_component_type front = {.table_version = RTM_TABLE_VERSION, .name = "Front"};
static const rtm_component_type back = {.table_version = RTM_TABLE_VERSION, .name = "Back"};
static const rtm_component_type hatch = {.table_version = RTM_TABLE_VERSION, .name = "Hatch"};
static const rtm_context_type revolving = {
    .table_version = RTM_TABLE_VERSION, .name = "RevolvingEC", .kind = RTC_OTHER};
static const rtm_consumer_type incomplete = {.table_version = RTM_TABLE_VERSION,
                                             .interface_id = "IDL:Incomplete:1.0"};
static const SDOPackage_SDOService_servant no_methods;
static const rtm_provider_type bell = {.table_version = RTM_TABLE_VERSION,
                                       .interface = &SDOPackage_SDOService_interface,
                                       .servant = &no_methods};

RTM_MODULE(Doors, RTM_PROVIDES_COMPONENT("Front"))
{
    rtm_register_component(manager, &front);
}

RTM_MODULE_WITH_ENTRY(OpenBack, RTM_PROVIDES_COMPONENT("Back") RTM_PROVIDES_CONTEXT("RevolvingEC")
                                    RTM_PROVIDES_PROVIDER(SDOPackage_SDOService_ID))
{
    rtm_register_component(manager, &back);
    rtm_register_context(manager, &revolving);
    rtm_register_provider(manager, &bell);
}

RTM_MODULE_WITH_ENTRY(OpenBroken, "")
{
    rtm_register_component(manager, &hatch);
    rtm_register_consumer(manager, &incomplete);
}

/* In no marker. It loads another module, as one that depends on it would. */
COIL_API void my_Doors_hatch(rtm_manager *manager);
void my_Doors_hatch(rtm_manager *manager)
{
    if (rtm_manager_load_module(manager, "Talker", NULL) == COIL_OK) {
        rtm_register_component(manager, &hatch);
    }
}
