#include <rtm/types/builder.h>

#include <inttypes.h>
#include <stdalign.h>
#include <string.h>

/* The most parts that are visited to measure the open types of one batch. */
#define MOST_VISITS (32 * RTM_MAX_TYPE_PARTS)

/* A walk over a type recurses once for each level and may visit every part, so both are counted. */
typedef struct extent {
    unsigned depth;
    unsigned parts;
    bool is_open; /* it holds a type that was not yet defined, which the counts leave out */
} extent;

typedef struct built_type {
    rtm_type type;
    extent extent;
    bool is_being_measured;
} built_type;

static extent extent_of(const rtm_type *type)
{
    if (type->kind < RTM_KIND_SEQUENCE || type->kind > RTM_KIND_UNION) {
        return (extent){0};
    }
    return type->size == 0 ? (extent){.is_open = true} : ((const built_type *)type)->extent;
}

static coil_status too_deep(void)
{
    return coil_fail(COIL_LIMIT, "types are nested more than %d deep", RTM_MAX_DEPTH);
}

static coil_status add_part(extent *outer, extent inner)
{
    if (inner.depth >= RTM_MAX_DEPTH) {
        return too_deep();
    }
    outer->depth = inner.depth >= outer->depth ? inner.depth + 1 : outer->depth;
    outer->parts += inner.parts + 1;
    outer->is_open |= inner.is_open;
    if (outer->parts > RTM_MAX_TYPE_PARTS) {
        return coil_fail(COIL_LIMIT, "written out in full, a type has at most %d members",
                         RTM_MAX_TYPE_PARTS);
    }
    return COIL_OK;
}

static coil_status nest(rtm_type *outer, const rtm_type *inner)
{
    return add_part(&((built_type *)outer)->extent, extent_of(inner));
}

/* Follows each way through open types until it comes round to one that it has passed. */
static coil_status measure(const rtm_type *type, unsigned level, unsigned *visits, extent *found)
{
    *found = extent_of(type);
    if (++*visits > MOST_VISITS) {
        return coil_fail(COIL_LIMIT, "written out in full, recursive types have at most %d members",
                         MOST_VISITS);
    }
    if (!found->is_open) {
        return COIL_OK;
    }
    built_type *built = (built_type *)type;
    *found = (extent){0};
    if (built->is_being_measured) {
        return COIL_OK;
    }
    built->is_being_measured = true;
    coil_status status = level < RTM_MAX_DEPTH ? COIL_OK : too_deep();
    uint32_t count = type->member_count > 0 ? type->member_count : 1;
    for (uint32_t i = 0; i < count && status == COIL_OK; i++) {
        extent inner;
        status = measure(type->member_count > 0 ? type->members[i].type : type->element, level + 1,
                         visits, &inner);
        status = status == COIL_OK ? add_part(found, inner) : status;
    }
    built->is_being_measured = false;
    return status;
}

coil_status rtm_build_close(const rtm_batch *batch, const rtm_type **fault)
{
    unsigned visits = 0;
    for (uint32_t i = 0; i < batch->types.length; i++) {
        extent found;
        *fault = batch->types.data[i];
        if (extent_of(*fault).is_open) {
            COIL_TRY(measure(*fault, 0, &visits, &found));
            ((built_type *)*fault)->extent = (extent){found.depth, found.parts, true};
        }
    }
    /* Only now, or a type would be counted within itself. */
    for (uint32_t i = 0; i < batch->types.length; i++) {
        if (extent_of(batch->types.data[i]).is_open) {
            ((built_type *)batch->types.data[i])->extent.is_open = false;
        }
    }
    return COIL_OK;
}

/* A `name` of NULL is an allocation that failed. */
static coil_status make(rtm_arena *arena, const rtm_type *model, const char *name, rtm_type **type)
{
    built_type *built = name != NULL ? rtm_arena_allocate(arena, sizeof *built) : NULL;
    if (built == NULL) {
        return COIL_NO_MEMORY;
    }
    built->type = *model;
    built->type.name = name;
    *type = &built->type;
    return COIL_OK;
}

static coil_status too_large(const char *name)
{
    return coil_fail(COIL_LIMIT, "%s is larger than the limit of %zu MiB", name,
                     RTM_MAX_TYPE_SIZE >> 20);
}

static size_t round_up(size_t size, size_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

coil_status rtm_build_named(rtm_arena *arena, rtm_kind kind, const char *name,
                            const char *repository_id, rtm_type **type)
{
    rtm_type model = {0};
    if (kind == RTM_KIND_ENUM) {
        model = rtm_int32_type;
    } else if (kind == RTM_KIND_OBJECT) {
        model = rtm_object_type;
    }
    model.kind = kind;
    model.repository_id = repository_id;
    return make(arena, &model, name, type);
}

coil_status rtm_build_member(rtm_arena *arena, rtm_member_list *members, const rtm_member *member)
{
    if (members->length == RTM_MAX_MEMBERS) {
        return coil_fail(COIL_LIMIT, "a type has at most %d members", RTM_MAX_MEMBERS);
    }
    for (uint32_t i = 0; i < members->length; i++) {
        if (strcmp(members->data[i].name, member->name) == 0) {
            return coil_fail(COIL_INVALID, "there is already a member '%s'", member->name);
        }
    }
    return RTM_ARENA_APPEND(arena, members, member);
}

coil_status rtm_build_layout(rtm_type *type, const rtm_member_list *members)
{
    type->members = members->data;
    type->member_count = members->length;
    if (type->kind == RTM_KIND_ENUM) {
        return COIL_OK;
    }
    size_t size = type->element != NULL ? type->element->size : 0;
    type->alignment = type->element != NULL ? type->element->alignment : 1;
    uint32_t plain = RTM_TYPE_PLAIN;
    for (uint32_t i = 0; i < members->length; i++) {
        rtm_member *member = &members->data[i];
        COIL_TRY(nest(type, member->type));
        member->offset = round_up(size, member->type->alignment);
        size = member->offset + member->type->size;
        if (size > RTM_MAX_TYPE_SIZE) {
            return too_large(type->name);
        }
        if (member->type->alignment > type->alignment) {
            type->alignment = member->type->alignment;
        }
        plain &= member->type->flags;
    }
    /* C has no empty struct, so one without members holds a byte that means nothing. */
    type->size = size > 0 ? round_up(size, type->alignment) : 1;
    type->flags |= plain;
    return COIL_OK;
}

coil_status rtm_build_struct(rtm_batch *batch, const char *name, const rtm_member_list *members)
{
    rtm_arena *arena = &batch->arena;
    const char *kept = rtm_arena_format(arena, "%s", name);
    char *id = rtm_arena_format(arena, "IDL:%s:1.0", name);
    if (kept == NULL || id == NULL) {
        return COIL_NO_MEMORY;
    }
    for (char *scope = strstr(id, "::"); scope != NULL; scope = strstr(scope, "::")) {
        *scope = '/';
        memmove(scope + 1, scope + 2, strlen(scope + 1));
    }
    rtm_type *type = NULL;
    COIL_TRY(rtm_build_named(arena, RTM_KIND_STRUCT, kept, id, &type));
    COIL_TRY(rtm_build_layout(type, members));
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers */
    return RTM_ARENA_APPEND(arena, &batch->types, &type);
}

coil_status rtm_build_alias(rtm_arena *arena, const rtm_type *aliased, const char *name,
                            const char *repository_id, rtm_type **type)
{
    COIL_TRY(make(arena, aliased, name, type));
    (*type)->repository_id = repository_id;
    ((built_type *)*type)->extent = extent_of(aliased);
    return COIL_OK;
}

coil_status rtm_build_adopted(rtm_arena *arena, const rtm_type *foreign, const rtm_type **type)
{
    rtm_type *made = NULL;
    *type = foreign;
    if (foreign->kind >= RTM_KIND_SEQUENCE && foreign->kind <= RTM_KIND_UNION) {
        COIL_TRY(make(arena, foreign, foreign->name, &made));
        ((built_type *)made)->extent.depth = 1;
        *type = made;
    }
    return COIL_OK;
}

coil_status rtm_build_string(rtm_arena *arena, const rtm_type *unbounded, uint32_t bound,
                             const rtm_type **type)
{
    rtm_type *made = NULL;
    const char *name = rtm_arena_format(arena, "%s<%" PRIu32 ">", unbounded->name, bound);
    COIL_TRY(make(arena, unbounded, name, &made));
    made->bound = bound;
    *type = made;
    return COIL_OK;
}

static coil_status make_collection(rtm_arena *arena, const rtm_type *model, const char *name,
                                   const rtm_type **type)
{
    rtm_type *made = NULL;
    COIL_TRY(make(arena, model, name, &made));
    *type = made;
    return nest(made, model->element);
}

coil_status rtm_build_sequence(rtm_arena *arena, const rtm_type *element, uint32_t bound,
                               const rtm_type **type)
{
    const rtm_type model = {.kind = RTM_KIND_SEQUENCE,
                            .size = sizeof(rtm_sequence),
                            .alignment = alignof(rtm_sequence),
                            .element = element,
                            .bound = bound};
    const char *name =
        bound > 0 ? rtm_arena_format(arena, "sequence<%s, %" PRIu32 ">", element->name, bound)
                  : rtm_arena_format(arena, "sequence<%s>", element->name);
    return make_collection(arena, &model, name, type);
}

coil_status rtm_build_array(rtm_arena *arena, const rtm_type *element, uint32_t length,
                            const rtm_type **type)
{
    if (length > RTM_MAX_TYPE_SIZE / element->size) {
        return too_large("the array");
    }
    const rtm_type model = {.kind = RTM_KIND_ARRAY,
                            .flags = element->flags & RTM_TYPE_PLAIN,
                            .size = element->size * length,
                            .alignment = element->alignment,
                            .element = element,
                            .bound = length};
    /* The outer length is written first: two of long[3] are long[2][3]. */
    int stem = (int)strcspn(element->name, "[");
    const char *name = rtm_arena_format(arena, "%.*s[%" PRIu32 "]%s", stem, element->name, length,
                                        element->name + stem);
    return make_collection(arena, &model, name, type);
}

static bool same_use(const rtm_type *left, const rtm_type *right)
{
    if (left == NULL || right == NULL) {
        return left == right;
    }
    if (left->kind != right->kind || left->bound != right->bound) {
        return false;
    }
    if (left->member_count > 0 || right->member_count > 0) {
        return strcmp(left->name, right->name) == 0;
    }
    return same_use(left->element, right->element);
}

static bool same_member(const rtm_member *left, const rtm_member *right)
{
    return strcmp(left->name, right->name) == 0 && same_use(left->type, right->type) &&
           left->value == right->value && left->flags == right->flags &&
           left->label_count == right->label_count &&
           (left->label_count == 0 ||
            memcmp(left->labels, right->labels, left->label_count * sizeof(int64_t)) == 0);
}

bool rtm_same_declaration(const rtm_type *left, const rtm_type *right)
{
    bool same = left->kind == right->kind && left->flags == right->flags &&
                left->bound == right->bound && left->member_count == right->member_count &&
                same_use(left->element, right->element);
    for (uint32_t i = 0; same && i < left->member_count; i++) {
        same = same_member(&left->members[i], &right->members[i]);
    }
    return same;
}
