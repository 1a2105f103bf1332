/* RT-components: the table that defines a type, and what its callbacks can ask of the framework.
 * docs/components.md is the guide. */
#ifndef RTM_COMPONENT_COMPONENT_H
#define RTM_COMPONENT_COMPONENT_H

#include <coil/log.h>
#include <coil/properties.h>
#include <rtm/idl/BasicDataType.h>
#include <rtm/idl/RTC.h>
#include <rtm/port/data_port.h>
#include <rtm/port/service_port.h>
#include <rtm/types/table.h>

COIL_BEGIN_DECLS

typedef struct rtm_component rtm_component;

/* `self` is the instance's state. To fail, `return coil_fail(...)`: the message is logged. */
typedef coil_status (*rtm_callback)(rtm_component *component, void *self);

/* Any callback may be NULL. One instance's callbacks never overlap. `initialize` and `finalize` run
 * on a thread of the manager, and the rest on that of the execution context. */
typedef struct rtm_component_type {
    uint32_t table_version;
    const char *name;
    const char *category; /* this and the next three may be NULL */
    const char *version;
    const char *vendor;
    const char *description;
    /* The type's own defaults for any settings, as key, value, key, value, NULL. May be NULL. */
    const char *const *defaults;
    size_t size; /* of the state, which starts zeroed */

    rtm_callback initialize; /* adds ports and parameters; a failure ends the instance */
    rtm_callback finalize;   /* once, last, if `initialize` succeeded */
    rtm_callback startup;    /* the context started */
    rtm_callback shutdown;   /* the context stopped */
    rtm_callback activated;  /* a failure leads to the error state */
    /* Follows each successful `activated`, also on the way to the error state. */
    rtm_callback deactivated;
    rtm_callback execute;      /* each cycle while active; a failure leads to the error state */
    rtm_callback state_update; /* the same, after every participant's `execute` */
    rtm_callback aborting;     /* on entering the error state */
    rtm_callback error;        /* each cycle in the error state */
    rtm_callback reset;        /* success leads from the error state to inactive */
    rtm_callback rate_changed;
} rtm_component_type;

/* Add a port, usually in `initialize`. The component owns it, and `type` must outlive it.
 * Thread-safe; not real-time safe. Errors: COIL_INVALID for a bad name, type or port setting;
 * COIL_EXISTS; COIL_WRONG_STATE when the component is ending; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_add_inport(rtm_component *component, const char *name,
                                                 const rtm_type *type, rtm_inport **port);
COIL_API COIL_CHECKED coil_status rtm_add_outport(rtm_component *component, const char *name,
                                                  const rtm_type *type, rtm_outport **port);
COIL_API COIL_CHECKED coil_status rtm_add_service_port(rtm_component *component, const char *name,
                                                       rtm_service_port **port);

/* The same with defaults for the options of the port's connections, such as "buffer.length". They
 * are copied, and the component's settings and a connection's request both win over them. */
COIL_API COIL_CHECKED coil_status rtm_add_inport_with(rtm_component *component, const char *name,
                                                      const rtm_type *type,
                                                      const coil_properties *defaults,
                                                      rtm_inport **port);
COIL_API COIL_CHECKED coil_status rtm_add_outport_with(rtm_component *component, const char *name,
                                                       const rtm_type *type,
                                                       const coil_properties *defaults,
                                                       rtm_outport **port);

/* Disconnects and frees a port that nothing uses any more. Not real-time safe, and not from one of
 * the port's own listeners or methods. Errors: COIL_NOT_FOUND. */
COIL_API COIL_CHECKED coil_status rtm_remove_port(rtm_component *component, const char *name);

/* Ties a zeroed variable in the state to the parameter `conf.<set>.<name>`, in `initialize` only.
 * It takes its value at once, and later changes only between callbacks. The framework frees what it
 * holds. `type` is a boolean, number, enum or string, or a sequence or array of them, written with
 * commas. Not real-time safe. Errors: COIL_INVALID, naming a value that does not fit the type or
 * its constraint; COIL_EXISTS; COIL_WRONG_STATE; COIL_NO_MEMORY. */
#define rtm_bind_parameter(component, name, type, variable, default_text)                          \
    rtm_bind_parameter_sized(component, name, type, variable, sizeof *(variable), default_text)
COIL_API COIL_CHECKED coil_status rtm_bind_parameter_sized(rtm_component *component,
                                                           const char *name, const rtm_type *type,
                                                           void *variable, size_t size,
                                                           const char *default_text);

/* In a callback: whether any bound variable changed since this was last asked. Real-time safe. */
COIL_API bool rtm_parameters_changed(rtm_component *component);

/* In a callback: the handle of the context that runs it, and that context's rate in hertz, which
 * is 0 for a context in another process. Real-time safe. */
COIL_API int32_t rtm_current_context(const rtm_component *component);
COIL_API double rtm_current_rate(const rtm_component *component);

/* The following are thread-safe and real-time safe. What they return is borrowed, and does not
 * change while the component lives. */
COIL_API const char *rtm_component_name(const rtm_component *component);
COIL_API const coil_properties *rtm_component_settings(const rtm_component *component);
COIL_API rtm_object *rtm_component_object(const rtm_component *component);

/* The state in the component's own context. */
COIL_API RTC_LifeCycleState rtm_component_state(const rtm_component *component);

/* Logs under the component's name, and to attached loggers. */
COIL_API void rtm_log(rtm_component *component, coil_log_level level, const char *format, ...)
    COIL_PRINTF(3, 4);

/* The wall clock, for a sample's `tm`. */
COIL_API RTC_Time rtm_timestamp(void);

/* Ask for deactivation in the component's own context, or for its end, and return at once. */
COIL_API void rtm_request_deactivation(rtm_component *component);
COIL_API void rtm_request_exit(rtm_component *component);

/* Publishes a copy of a value in the SDO status list. Thread-safe; not real-time safe.
 * Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_set_status(rtm_component *component, const char *name,
                                                 const rtm_type *type, const void *value);

/* Finds another component by its instance name in the same manager, or by an rtcname:// or
 * rtcloc:// address. The caller releases `*object`. Thread-safe; not real-time safe.
 * Errors: COIL_NOT_FOUND, COIL_INVALID, and those of rtm_invoke. */
COIL_API COIL_CHECKED coil_status rtm_find_component(rtm_component *component, const char *name,
                                                     rtm_object **object);

/* Finds a file that a setting names: a relative one in the working folder, then beside the
 * manager's own file. The caller frees `*path`. Thread-safe; not real-time safe.
 * Errors: COIL_NOT_FOUND, COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_find_file(rtm_component *component, const char *name,
                                                char **path);

COIL_END_DECLS

#endif
