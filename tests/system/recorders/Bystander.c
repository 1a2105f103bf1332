/* A module on the load path that no test asks for, so none of its code may run. */
#include "record.h"

#include <rtm/rtm.h>

__attribute__((constructor)) static void on_load(void)
{
    record("bystander loaded");
}

RTM_MODULE(Bystander, RTM_PROVIDES_CONSUMER("IDL:Tests/Unwanted:1.0"))
{
    (void)manager;
}
