/* SDOPackage::NVList, the form that properties take on the wire. One thread at a time may change a
 * list; not real-time safe. Changes can fail with COIL_NO_MEMORY. What a getter returns is borrowed
 * from the list. Where a name occurs twice, the last counts. */
#ifndef RTM_ORB_NAME_VALUES_H
#define RTM_ORB_NAME_VALUES_H

#include <coil/properties.h>
#include <rtm/idl/SDOPackage.h>

COIL_BEGIN_DECLS

/* NULL when the name is absent; `fallback` when it is absent or does not hold a string. */
COIL_API const rtm_any *rtm_nv_find(const SDOPackage_NVList *list, const char *name);
COIL_API const char *rtm_nv_text(const SDOPackage_NVList *list, const char *name,
                                 const char *fallback);

/* Add the name or replace its value, with a copy. */
COIL_API COIL_CHECKED coil_status rtm_nv_set(SDOPackage_NVList *list, const char *name,
                                             const rtm_type *type, const void *value);
COIL_API COIL_CHECKED coil_status rtm_nv_set_any(SDOPackage_NVList *list, const char *name,
                                                 const rtm_any *value);
COIL_API COIL_CHECKED coil_status rtm_nv_set_text(SDOPackage_NVList *list, const char *name,
                                                  const char *text);
COIL_API COIL_CHECKED coil_status rtm_nv_set_format(SDOPackage_NVList *list, const char *name,
                                                    const char *format, ...) COIL_PRINTF(3, 4);

/* From a list that owns its data. False when the name was absent. */
COIL_API bool rtm_nv_remove(SDOPackage_NVList *list, const char *name);

/* Sets every property in the list, as a string. */
COIL_API COIL_CHECKED coil_status rtm_nv_from_properties(SDOPackage_NVList *list,
                                                         const coil_properties *properties);

/* Sets a property for each string, number or boolean in the list, and passes over the rest. */
COIL_API COIL_CHECKED coil_status rtm_nv_to_properties(const SDOPackage_NVList *list,
                                                       coil_properties *properties);

COIL_END_DECLS

#endif
