#include <rtm/types/cdr_plan.h>

#include <coil/map.h>

#include <stdio.h>
#include <stdlib.h>

/* A struct of more steps keeps its own plan, or types made of types could multiply them. */
#define MOST_STEPS_FLATTENED 16

#define MOST_TRAILING_PADDING 3
/* Fast DDS sends a loaned sample with the padding that ends its C struct. */
#define MOST_DDS_TRAILING_PADDING 7

typedef struct planner {
    rtm_arena *arena;
    coil_map plans; /* by the address of the type */
    bool is_dds;
} planner;

static coil_status prepare(planner *self, cdr_plan *plan);

/* The type's one plan, which may not be prepared yet. */
static coil_status find_plan(planner *self, const rtm_type *type, cdr_plan **plan)
{
    char key[32];
    snprintf(key, sizeof key, "%p", (const void *)type);
    *plan = coil_map_get(&self->plans, key);
    if (*plan != NULL) {
        return COIL_OK;
    }
    *plan = rtm_arena_allocate(self->arena, sizeof **plan);
    if (*plan == NULL) {
        return COIL_NO_MEMORY;
    }
    (*plan)->type = type;
    return coil_map_put(&self->plans, key, *plan);
}

static coil_status prepared_plan(planner *self, const rtm_type *type, const cdr_plan **plan)
{
    cdr_plan *found = NULL;
    COIL_TRY(find_plan(self, type, &found));
    *plan = found;
    return prepare(self, found);
}

static bool is_run(const cdr_step *step)
{
    return step->action <= CDR_LONG_DOUBLES;
}

static size_t least_size(const cdr_step *step)
{
    switch (step->action) {
    case CDR_WCHARS:
        return step->count * CDR_WCHAR_SIZE;
    case CDR_DDS_WCHARS:
        return step->count * CDR_DDS_WCHAR_SIZE;
    case CDR_STRING:
    case CDR_WSTRING:
    case CDR_DDS_WSTRING:
    case CDR_SEQUENCE:
        return sizeof(uint32_t);
    case CDR_UNION:
    case CDR_NESTED:
        return step->count * step->inner->least_size;
    default:
        return step->count * step->width;
    }
}

static coil_status add_step(planner *self, cdr_plan *plan, const cdr_step *step)
{
    plan->least_size += least_size(step);
    cdr_step *last = plan->steps.length > 0 ? &plan->steps.data[plan->steps.length - 1] : NULL;
    if (last != NULL && is_run(step) && last->action == step->action &&
        last->width == step->width && last->offset + last->width * last->count == step->offset &&
        (step->action != CDR_ENUMS || last->type == step->type)) {
        last->count += step->count;
        return COIL_OK;
    }
    return RTM_ARENA_APPEND(self->arena, &plan->steps, step);
}

static void enclose(cdr_plan *plan, const cdr_plan *inner)
{
    plan->levels = inner->levels < plan->levels ? plan->levels : inner->levels + 1;
}

static coil_status plan_member(planner *self, cdr_plan *plan, const rtm_member *member)
{
    const cdr_plan *inner = NULL;
    COIL_TRY(prepared_plan(self, member->type, &inner));
    enclose(plan, inner);
    if (inner->steps.length > MOST_STEPS_FLATTENED) {
        const cdr_step step = {CDR_NESTED,           .count = 1,     .offset = member->offset,
                               .type = member->type, .inner = inner, .level = 1};
        return add_step(self, plan, &step);
    }
    for (uint32_t i = 0; i < inner->steps.length; i++) {
        cdr_step step = inner->steps.data[i];
        step.offset += member->offset;
        step.level++;
        COIL_TRY(add_step(self, plan, &step));
    }
    return COIL_OK;
}

static coil_status plan_struct(planner *self, cdr_plan *plan)
{
    if (self->is_dds && plan->type->member_count == 0) {
        return add_step(self, plan, &(cdr_step){CDR_FILLER, 1, .count = 1, .type = plan->type});
    }
    for (uint32_t i = 0; i < plan->type->member_count; i++) {
        const rtm_member *member = &plan->type->members[i];
        coil_status status = plan_member(self, plan, member);
        if (status != COIL_OK) {
            return coil_fail_within(status, "%s.%s", plan->type->name, member->name);
        }
    }
    return COIL_OK;
}

static coil_status plan_array(planner *self, cdr_plan *plan)
{
    cdr_step step = {.action = CDR_NESTED, .count = 1, .type = plan->type, .level = 1};
    COIL_TRY(prepared_plan(self, plan->type->element, &step.inner));
    enclose(plan, step.inner);
    if (step.inner->steps.length == 0) {
        return COIL_OK;
    }
    if (step.inner->uniform) {
        step = step.inner->steps.data[0];
    }
    step.count *= plan->type->bound;
    return add_step(self, plan, &step);
}

static coil_status plan_union(planner *self, cdr_plan *plan)
{
    const rtm_type *type = plan->type;
    cdr_step step = {.action = CDR_UNION, .count = 1, .type = type, .level = 1};
    step.branches = rtm_arena_allocate(self->arena, type->member_count * sizeof *step.branches);
    if (step.branches == NULL) {
        return COIL_NO_MEMORY;
    }
    COIL_TRY(prepared_plan(self, type->element, &step.inner));
    for (uint32_t i = 0; i < type->member_count; i++) {
        COIL_TRY(prepared_plan(self, type->members[i].type, &step.branches[i]));
    }
    return add_step(self, plan, &step);
}

static cdr_action simple_action(const planner *self, rtm_kind kind)
{
    switch (kind) {
    case RTM_KIND_BOOLEAN:
        return CDR_BOOLEANS;
    case RTM_KIND_ENUM:
        return CDR_ENUMS;
    case RTM_KIND_WCHAR:
        return self->is_dds ? CDR_DDS_WCHARS : CDR_WCHARS;
    case RTM_KIND_LONG_DOUBLE:
        return CDR_LONG_DOUBLES;
    case RTM_KIND_STRING:
        return CDR_STRING;
    case RTM_KIND_WSTRING:
        return self->is_dds ? CDR_DDS_WSTRING : CDR_WSTRING;
    case RTM_KIND_SEQUENCE:
        return CDR_SEQUENCE;
    default:
        return CDR_NUMBERS;
    }
}

static coil_status plan_simple(planner *self, cdr_plan *plan)
{
    const rtm_type *type = plan->type;
    cdr_step step = {simple_action(self, type->kind), (uint32_t)type->size, .count = 1,
                     .type = type};
    if (type->kind == RTM_KIND_LONG_DOUBLE && type->size != CDR_LONG_DOUBLE_SIZE) {
        return coil_fail(COIL_UNSUPPORTED, "this machine's long double is not that of CDR");
    }
    if (type->kind == RTM_KIND_SEQUENCE) {
        /* The element may be a type that is being planned, so it waits its turn. */
        cdr_plan *inner = NULL;
        COIL_TRY(find_plan(self, type->element, &inner));
        step.inner = inner;
        step.level = 1;
    }
    return add_step(self, plan, &step);
}

static size_t image_alignment(const cdr_plan *plan)
{
    size_t alignment = 1;
    for (uint32_t i = 0; i < plan->steps.length; i++) {
        const cdr_step *step = &plan->steps.data[i];
        if (step->action != CDR_NUMBERS || step->offset % step->width != 0) {
            return 0;
        }
        alignment = step->width > alignment ? step->width : alignment;
    }
    bool has_no_padding = plan->least_size == plan->type->size;
    return has_no_padding && plan->type->size % alignment == 0 ? alignment : 0;
}

static coil_status plan_steps(planner *self, cdr_plan *plan)
{
    if (self->is_dds && (plan->type->flags & RTM_TYPE_MUTABLE) != 0) {
        return coil_fail(COIL_UNSUPPORTED, "%s is @mutable, which plain CDR cannot carry",
                         plan->type->name);
    }
    switch (plan->type->kind) {
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
        return plan_struct(self, plan);
    case RTM_KIND_ARRAY:
        return plan_array(self, plan);
    case RTM_KIND_UNION:
        return plan_union(self, plan);
    case RTM_KIND_OBJECT:
    case RTM_KIND_ANY:
    case RTM_KIND_TYPECODE:
        return coil_fail(COIL_UNSUPPORTED, "a value of type %s can travel only in an operation",
                         plan->type->name);
    default:
        return plan_simple(self, plan);
    }
}

static coil_status prepare(planner *self, cdr_plan *plan)
{
    if (plan->prepared) {
        return COIL_OK;
    }
    rtm_kind kind = plan->type->kind;
    plan->levels = kind >= RTM_KIND_SEQUENCE && kind <= RTM_KIND_UNION;
    COIL_TRY(plan_steps(self, plan));
    const cdr_step *first = plan->steps.data;
    plan->uniform =
        plan->steps.length == 1 && is_run(first) && first->width * first->count == plan->type->size;
    plan->image_alignment = image_alignment(plan);
    plan->prepared = true;
    return COIL_OK;
}

static coil_status create(const rtm_type *type, bool is_dds, size_t most_trailing, rtm_cdr **cdr)
{
    rtm_cdr *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->most_trailing = most_trailing;
    planner self = {.arena = &made->arena, .is_dds = is_dds};
    coil_status status = prepared_plan(&self, type, &made->plan);
    for (size_t i = 0; status == COIL_OK && i < self.plans.count; i++) {
        status = prepare(&self, self.plans.entries[i].value);
    }
    coil_map_clear(&self.plans, NULL);
    if (status != COIL_OK) {
        rtm_cdr_destroy(made);
        return coil_fail_within(status, "no CDR codec for %s", type->name);
    }
    *cdr = made;
    return COIL_OK;
}

coil_status rtm_cdr_create(const rtm_type *type, rtm_cdr **cdr)
{
    return create(type, false, MOST_TRAILING_PADDING, cdr);
}

coil_status rtm_cdr_create_dds(const rtm_type *type, rtm_cdr **cdr)
{
    bool is_appendable = (type->flags & RTM_TYPE_APPENDABLE) != 0;
    return create(type, true, is_appendable ? SIZE_MAX : MOST_DDS_TRAILING_PADDING, cdr);
}

void rtm_cdr_destroy(rtm_cdr *cdr)
{
    if (cdr != NULL) {
        rtm_arena_clear(&cdr->arena);
        free(cdr);
    }
}

/* Descends from `type` to what lies at `offset`, but no further than a value of type `last`. */
static void blame_offset(rtm_path *path, const rtm_type *type, size_t offset, const rtm_type *last)
{
    if (type == last) {
        return;
    }
    if (type->kind == RTM_KIND_ARRAY) {
        blame_offset(path, type->element, offset % type->element->size, last);
        rtm_path_index(path, offset / type->element->size, COIL_OK);
    } else if (type->kind == RTM_KIND_STRUCT || type->kind == RTM_KIND_EXCEPTION) {
        const rtm_member *member = &type->members[type->member_count - 1];
        while (member->offset > offset) {
            member--;
        }
        blame_offset(path, member->type, offset - member->offset, last);
        rtm_path_member(path, member->name, COIL_OK);
    }
}

coil_status cdr_blame(rtm_path *path, const cdr_plan *plan, const cdr_step *step, size_t item,
                      coil_status status)
{
    size_t offset = step->offset + (is_run(step) ? item * step->width : 0);
    blame_offset(path, plan->type, offset, step->type);
    return status;
}

coil_status cdr_blame_uniform(rtm_path *path, const cdr_plan *plan, size_t item, coil_status status)
{
    const cdr_step *run = plan->steps.data;
    cdr_blame(path, plan, run, item % run->count, status);
    return rtm_path_index(path, item / run->count, status);
}

#define SWAP_EACH(bits)                                                                            \
    for (size_t i = 0; i < count; i++) {                                                           \
        uint##bits##_t number;                                                                     \
        memcpy(&number, source + i * sizeof number, sizeof number);                                \
        number = __builtin_bswap##bits(number);                                                    \
        memcpy(target + i * sizeof number, &number, sizeof number);                                \
    }

void cdr_copy_swapped(void *into, const void *from, size_t width, size_t count)
{
    char *restrict target = into;
    const char *restrict source = from;
    if (width == sizeof(uint16_t)) {
        SWAP_EACH(16)
    } else if (width == sizeof(uint32_t)) {
        SWAP_EACH(32)
    } else if (width == sizeof(uint64_t)) {
        SWAP_EACH(64)
    } else {
        for (size_t i = 0; i < width * count; i++) {
            target[i] = source[i ^ (width - 1)];
        }
    }
}
