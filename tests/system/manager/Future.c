/* A module with the marker of another ABI. It must never run. */
#include <rtm/manager/module.h>

#include <stdlib.h>

#undef RTM_MODULE_ABI
#define RTM_MODULE_ABI "999"

__attribute__((constructor)) static void on_load(void)
{
    abort();
}

RTM_MODULE(Future, RTM_PROVIDES_COMPONENT("Future"))
{
    (void)manager;
}
