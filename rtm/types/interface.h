/* Descriptors of interfaces and their operations. Like type descriptors they never change, and the
 * functions here are thread-safe and real-time safe.
 *
 * An operation's arguments travel as `void *arguments[]`: the address of each parameter's value in
 * order, then the address of the result if there is one. An attribute is the two operations
 * `_get_name` and `_set_name`.
 */
#ifndef RTM_TYPES_INTERFACE_H
#define RTM_TYPES_INTERFACE_H

#include <rtm/types/type.h>

COIL_BEGIN_DECLS

/* An operation has at most this many parameters. */
#define RTM_MAX_PARAMETERS 63

/* The deadline and the exception of one call; see rtm/orb/call.h. */
typedef struct rtm_call rtm_call;

typedef enum rtm_direction {
    RTM_IN = 1,
    RTM_OUT = 2,
    RTM_INOUT = RTM_IN | RTM_OUT,
} rtm_direction;

typedef struct rtm_parameter {
    const char *name;
    const rtm_type *type;
    rtm_direction direction;
} rtm_parameter;

/* Stands for any of the typed functions in a servant table. */
typedef void (*rtm_method)(void);

typedef struct rtm_operation {
    const char *name;
    const rtm_type *result; /* NULL for void */
    const rtm_parameter *parameters;
    const rtm_type *const *exceptions;
    uint32_t parameter_count;
    uint32_t exception_count;
    bool oneway;
    /* Calls `method` with typed arguments. NULL in a descriptor made at run time. */
    coil_status (*apply)(rtm_method method, void *self, void *const *arguments, rtm_call *call);
} rtm_operation;

typedef struct rtm_interface {
    const char *name; /* "RTC::RTObject" */
    const char *repository_id;
    const struct rtm_interface *const *bases; /* the direct ones */
    /* Inherited operations too, each once, in the order of the servant table's fields. */
    const rtm_operation *const *operations;
    uint32_t base_count;
    uint32_t operation_count;
} rtm_interface;

/* The operation of that name, or NULL. `index`, unless NULL, gets its place in `operations`. */
COIL_API const rtm_operation *rtm_interface_operation(const rtm_interface *interface,
                                                      const char *name, uint32_t *index);

/* Whether the interface is, or derives from, the one with that ID. */
COIL_API bool rtm_interface_is_a(const rtm_interface *interface, const char *repository_id);

COIL_END_DECLS

#endif
