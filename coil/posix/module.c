#include <coil/module.h>

#include <dlfcn.h>
#include <string.h>

coil_status coil_module_open(const char *path, coil_module **module)
{
    *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (*module == NULL) {
        return coil_fail(COIL_FAILED, "cannot load %s: %s", path, dlerror());
    }
    return COIL_OK;
}

void coil_module_close(coil_module *module)
{
    if (module != NULL) {
        dlclose(module);
    }
}

coil_function coil_module_function(coil_module *module, const char *name)
{
    void *address = dlsym(module, name);
    coil_function function = NULL;
    memcpy(&function, &address, sizeof function);
    return function;
}
