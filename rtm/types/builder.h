/* Making descriptors at run time, with the layout a C compiler gives the same types. Nothing here
 * knows the syntax they came from. Descriptors live in the arena; the types, names and members
 * given to these functions are borrowed, and come from that arena, a registry or type.h.
 *
 * Errors: COIL_LIMIT past a limit in registry.h or RTM_MAX_DEPTH, COIL_NO_MEMORY. */
#ifndef RTM_TYPES_BUILDER_H
#define RTM_TYPES_BUILDER_H

#include <rtm/types/arena.h>
#include <rtm/types/registry.h>

typedef RTM_SEQUENCE(rtm_member) rtm_member_list;

/* A named enum, struct, exception, union or object type. Until it is given its members, a struct,
 * exception or union has a size of 0 and can only be the element of a sequence. */
COIL_CHECKED coil_status rtm_build_named(rtm_arena *arena, rtm_kind kind, const char *name,
                                         const char *repository_id, rtm_type **type);

/* Appends a member. Also COIL_INVALID when its name is taken. */
COIL_CHECKED coil_status rtm_build_member(rtm_arena *arena, rtm_member_list *members,
                                          const rtm_member *member);

/* Completes a named type and sets the members' offsets. A union's `element` is set before. */
COIL_CHECKED coil_status rtm_build_layout(rtm_type *type, const rtm_member_list *members);

COIL_CHECKED coil_status rtm_build_alias(rtm_arena *arena, const rtm_type *aliased,
                                         const char *name, const char *repository_id,
                                         rtm_type **type);

/* Makes a descriptor from anywhere, such as one that rtidl wrote, fit to be built upon. It counts
 * as one level. */
COIL_CHECKED coil_status rtm_build_adopted(rtm_arena *arena, const rtm_type *foreign,
                                           const rtm_type **type);

/* `unbounded` is rtm_string_type or rtm_wstring_type. */
COIL_CHECKED coil_status rtm_build_string(rtm_arena *arena, const rtm_type *unbounded,
                                          uint32_t bound, const rtm_type **type);
COIL_CHECKED coil_status rtm_build_sequence(rtm_arena *arena, const rtm_type *element,
                                            uint32_t bound, const rtm_type **type);
COIL_CHECKED coil_status rtm_build_array(rtm_arena *arena, const rtm_type *element, uint32_t length,
                                         const rtm_type **type);

/* Whether two types are declared alike. Types that they use in turn are compared by name. */
bool rtm_same_declaration(const rtm_type *left, const rtm_type *right);

/* What one source adds to a registry: all of it, or on failure nothing. */
typedef struct rtm_batch {
    rtm_arena arena;
    RTM_SEQUENCE(const rtm_type *) types;
    RTM_SEQUENCE(const rtm_interface *) interfaces;
} rtm_batch;

/* Adds a whole struct that no IDL declares. `name` is copied, and the repository ID made from it.
 */
COIL_CHECKED coil_status rtm_build_struct(rtm_batch *batch, const char *name,
                                          const rtm_member_list *members);

/* Once every type of the batch is defined, applies the limits to those that used one before its
 * definition, as a recursive type does. `*fault` is the type that a failure is about. */
COIL_CHECKED coil_status rtm_build_close(const rtm_batch *batch, const rtm_type **fault);

/* On success the registry has taken the arena and the batch is zeroed. A name that the registry
 * has keeps its descriptor. Errors: COIL_EXISTS when that one differs, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_registry_commit(rtm_registry *registry, rtm_batch *batch);

/* Text that belongs to a type of the registry and has no place in its descriptor. It is borrowed,
 * from the type's batch. NULL for a type with none. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_registry_set_note(rtm_registry *registry, const rtm_type *type,
                                               const char *note);
const char *rtm_registry_note(const rtm_registry *registry, const rtm_type *type);

/* The folders added so far, as strings. */
const coil_list *rtm_registry_folders(const rtm_registry *registry);

#endif
