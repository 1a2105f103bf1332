/* save and restore in a build without libxml2. */
#include "../rtctl.h"

coil_status run_save(invocation *self)
{
    return coil_fail(COIL_UNSUPPORTED,
                     "%s needs libxml2: install the package libxml2-dev and build Armature again",
                     self->command->name);
}

coil_status run_restore(invocation *self)
{
    return run_save(self);
}
