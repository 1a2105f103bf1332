/* The C that rtidl writes. */
#include "Mapping.h"
#include "support.h"

#include <rtm/idl/InterfaceDataTypes.h>
#include <rtm/idl/OpenRTM.h>
#include <rtm/orb/orb.h>
#include <rtm/orb/servant.h>

#include <string.h>

static const char *or_none(const char *text)
{
    return text != NULL ? text : "(none)";
}

/* The compiler laid out the first, and the parser the second. */
static void check_type(const rtm_type *compiled, const rtm_type *parsed)
{
    CHECK(rtm_type_same_layout(compiled, parsed));
    if (compiled == NULL) {
        return;
    }
    CHECK(compiled->alignment == parsed->alignment && compiled->flags == parsed->flags);
    CHECK_TEXT(compiled->name, parsed->name);
    CHECK_TEXT(or_none(compiled->repository_id), or_none(parsed->repository_id));
    for (uint32_t i = 0; i < compiled->member_count; i++) {
        const rtm_member *member = &compiled->members[i];
        CHECK_TEXT(member->name, parsed->members[i].name);
        CHECK_TEXT(or_none(member->default_value), or_none(parsed->members[i].default_value));
        CHECK(member->flags == parsed->members[i].flags);
        check_type(member->type, parsed->members[i].type);
    }
}

static void check_interface(const rtm_interface *compiled, const rtm_interface *parsed)
{
    CHECK(parsed != NULL && compiled->operation_count == parsed->operation_count);
    CHECK(compiled->base_count == parsed->base_count);
    for (uint32_t i = 0; i < compiled->operation_count; i++) {
        const rtm_operation *left = compiled->operations[i];
        const rtm_operation *right = parsed->operations[i];
        CHECK_TEXT(left->name, right->name);
        CHECK(left->oneway == right->oneway && left->parameter_count == right->parameter_count);
        CHECK(left->exception_count == right->exception_count);
        check_type(left->result, right->result);
        for (uint32_t j = 0; j < left->parameter_count; j++) {
            CHECK(left->parameters[j].direction == right->parameters[j].direction);
            check_type(left->parameters[j].type, right->parameters[j].type);
        }
        for (uint32_t j = 0; j < left->exception_count; j++) {
            check_type(left->exceptions[j], right->exceptions[j]);
        }
    }
}

TEST(generated_descriptors_equal_those_made_at_run_time)
{
    const rtm_type *types[] = {
        &Wire_Everything_type, &Mapping_Defaults_type, &Mapping_Several_type,
        &Mapping_Empty_type,   &Mapping_Dynamic_type,  &Mapping_Renamed_type,
        &RTC_Features_type,    &RTC_GPSData_type,      &SDOPackage_Parameter_type};
    rtm_registry *registry = load_idl("#include <OpenRTM.idl>\n#include <InterfaceDataTypes.idl>");
    CHECK_OK(rtm_idl_load_file(registry, TEST_FOLDER "/Mapping.idl"));
    for (size_t i = 0; i < COIL_COUNT(types); i++) {
        check_type(types[i], find_type(registry, types[i]->repository_id));
    }
    check_interface(&Mapping_Both_interface, rtm_registry_interface(registry, Mapping_Both_ID));
    check_interface(&OpenRTM_DataFlowComponent_interface,
                    rtm_registry_interface(registry, "OpenRTM::DataFlowComponent"));
    rtm_registry_destroy(registry);
}

TEST(generated_constants_and_names)
{
    char sized[Mapping_ANSWER];
    CHECK(sizeof sized == 42 && Mapping_YES && Mapping_TAB == '\t');
    CHECK(Mapping_LOWEST == INT64_MIN && Mapping_HIGHEST == UINT64_MAX);
    CHECK(Mapping_HUGE_REAL == 1.2345678901234568e20 && Mapping_FAVOURITE == Wire_BLUE);
    CHECK_TEXT(Mapping_QUOTED, "a\"b\\c?\?/\303\251");
    CHECK(memcmp(Mapping_WIDE, (uint16_t[]){0x3042, '"', 0}, sizeof Mapping_WIDE) == 0);
    CHECK(Mapping_MIDDLE == -2);
    CHECK_TEXT(Mapping_Root_Refused_ID, "IDL:example.org/Mapping/Root/Refused:1.0");
    const Mapping_Derived derived = {.id = 1, .class_ = 2, .struct_ = 3, .errno_ = 4};
    CHECK_TEXT(as_json(&Mapping_Derived_type, &derived),
               "{\"id\":1,\"tm\":{\"sec\":0,\"nsec\":0},\"class\":2,\"struct\":3,\"errno\":4}");
}

static coil_status get_attribute(void *self, int32_t *result, rtm_call *call)
{
    (void)call;
    *result = *(int32_t *)self;
    return COIL_OK;
}

static coil_status set_attribute(void *self, int32_t value, rtm_call *call)
{
    (void)call;
    *(int32_t *)self = value;
    return COIL_OK;
}

static coil_status mix(void *self, Mapping_Level rank, const char *text,
                       const Mapping_Derived *record, const Mapping_Matrix *table, rtm_object *peer,
                       rtm_string *note, rtm_double_seq *reals, rtm_object **same,
                       rtm_string_seq *result, rtm_call *call)
{
    (void)self;
    (void)call;
    const double sum = rank + record->id + (*table)[1][0];
    *same = rtm_object_retain(peer);
    COIL_TRY(rtm_sequence_append(&rtm_double_type, reals, &sum));
    COIL_TRY(rtm_sequence_append(&rtm_string_type, result, note));
    return rtm_string_set(note, text);
}

TEST(generated_stubs_reach_the_right_methods_with_their_arguments)
{
    static const Mapping_Both_servant table = {
        .get_count_ = get_attribute, .set_count = set_attribute, .mix = mix};
    int32_t state = 0;
    int32_t count = 0;
    const rtm_servant_options options = {&Mapping_Both_interface, &table, .self = &state};
    rtm_servant *servant = NULL;
    CHECK_OK(rtm_orb_start(NULL));
    CHECK_OK(rtm_servant_create(&options, &servant));
    rtm_object *object = rtm_servant_object(servant);
    CHECK_OK(Mapping_Root_set_count(object, 5, NULL));
    CHECK_OK(Mapping_Both_get_count_(object, &count, NULL));
    CHECK(count == 5);
    CHECK_FAILS(Mapping_Both_get_count(object, &count, NULL), COIL_UNSUPPORTED, "get_count");
    CHECK_FAILS(Mapping_Both_type_(object, NULL), COIL_UNSUPPORTED, "type");

    const Mapping_Matrix matrix = {{0, 0}, {0.5, 0}};
    rtm_string note = rtm_string_view("old");
    rtm_double_seq reals = {0};
    rtm_object *same = NULL;
    Mapping_Names names = {0};
    CHECK_OK(Mapping_Both_mix(object, Mapping_HIGH, "new", &(Mapping_Derived){.id = 100}, &matrix,
                              object, &note, &reals, &same, &names, NULL));
    CHECK(reals.length == 1 && reals.data[0] == 110.5 && rtm_object_same(same, object));
    CHECK_TEXT(rtm_string_text(&note), "new");
    CHECK_TEXT(as_json(&Mapping_Names_type, &names), "[\"old\"]");
    rtm_value_clear(&rtm_string_type, &note);
    rtm_value_clear(&RTC_RangeList_type, &reals);
    rtm_value_clear(&Mapping_Names_type, &names);
    rtm_object_release(same);
    rtm_servant_destroy(servant);
    rtm_orb_stop();
}
