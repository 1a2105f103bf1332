/* Shared libraries loaded at run time. Thread-safe; not real-time safe. Errors name the path. */
#ifndef COIL_MODULE_H
#define COIL_MODULE_H

#include <coil/text.h>

COIL_BEGIN_DECLS

typedef struct coil_module coil_module;
typedef void (*coil_function)(void);

/* Loads the library, which runs its constructors, and resolves all its symbols now, so that none
 * is looked up later on a real-time thread. The caller closes `*module`. Errors: COIL_FAILED. */
COIL_API COIL_CHECKED coil_status coil_module_open(const char *path, coil_module **module);

/* NULL is harmless. None of the module's code may be running or be called afterwards. */
COIL_API void coil_module_close(coil_module *module);

/* The exported function of that name, or NULL. */
COIL_API coil_function coil_module_function(coil_module *module, const char *name);

/* Appends the bytes of a named section to `bytes`, without loading or running the library.
 * Errors: COIL_NOT_FOUND without that section, COIL_INVALID when the file is not a library for
 * this machine's word size, COIL_LIMIT past 64 KiB, COIL_DENIED, COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_module_read_section(const char *path, const char *section,
                                                           coil_text *bytes);

COIL_END_DECLS

#endif
