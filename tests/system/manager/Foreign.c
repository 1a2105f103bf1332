/* A library with an entry point and no marker, as one built for OpenRTM is. It must never run. */
#include <coil/api.h>

#include <stdlib.h>

COIL_API void ForeignInit(void);

__attribute__((constructor)) void ForeignInit(void)
{
    abort();
}
