/* Each call is tried both ways that the adapter has: straight to a servant in this process, and
 * marshalled. A copy of an operation's descriptor forces the second. */
#include "Mirror.h"
#include "unit.h"

#include <coil/thread.h>
#include <rtm/orb/orb.h>
#include <rtm/orb/servant.h>

#include <stdatomic.h>
#include <string.h>

static atomic_bool holding;
static atomic_bool may_go;
static atomic_bool closed;

static coil_status reflect(void *self, const Trial_Everything *given, int32_t *counter,
                           rtm_string *note, Trial_Everything *result, rtm_call *call)
{
    (void)self;
    (void)call;
    ++*counter;
    COIL_TRY(rtm_string_set(note, note->length == 0 ? "started empty" : "started stale"));
    return rtm_value_copy(&Trial_Everything_type, result, given);
}

static coil_status pass(void *self, const rtm_any *given, rtm_any *result, rtm_call *call)
{
    (void)self;
    (void)call;
    return rtm_value_copy(&rtm_any_type, result, given);
}

static coil_status refuse(void *self, int32_t code, rtm_call *call)
{
    (void)self;
    return rtm_raise(call, &Trial_Refused_type, &(Trial_Refused){rtm_string_view("no way"), code});
}

static coil_status fail(void *self, rtm_call *call)
{
    (void)self;
    (void)call;
    return coil_fail(COIL_DENIED, "as the test asked");
}

static coil_status hold(void *self, rtm_call *call)
{
    (void)self;
    (void)call;
    holding = true;
    while (!may_go) {
    }
    return COIL_OK;
}

static const Trial_Mirror_servant table = {.reflect = reflect,
                                           .pass = pass,
                                           .refuse = refuse,
                                           .fail = fail,
                                           .fail_quietly = fail,
                                           .hold = hold};

static rtm_servant *start(const char *key)
{
    CHECK_OK(rtm_orb_start(NULL));
    rtm_servant *servant = NULL;
    CHECK_OK(rtm_servant_create(
        &(rtm_servant_options){
            .interface = &Trial_Mirror_interface, .table = &table, .self = &holding, .key = key},
        &servant));
    return servant;
}

static void stop(rtm_servant *servant)
{
    rtm_servant_destroy(servant);
    rtm_orb_stop();
}

static coil_status invoke(rtm_servant *servant, const rtm_operation *operation, bool marshalled,
                          void *const *arguments, rtm_call *call)
{
    rtm_operation copy = *operation;
    return rtm_invoke(rtm_servant_object(servant), marshalled ? &copy : operation, arguments, call);
}

static Trial_Everything sample(void)
{
    static uint16_t wide[] = {0x3042, 'x', 0};
    static double reals[] = {1.5, -2.25};
    static rtm_string words[1000];
    static Trial_Node leaves[2];
    words[999] = rtm_string_view("last");
    return (Trial_Everything){
        .flag = true,
        .letter = 0x3044,
        .big = INT64_MIN,
        .colour = Trial_GREEN,
        .choice = {._d = 7, .text = rtm_string_view("other")},
        .word = rtm_string_view("eight ch"),
        .wide = {wide, 2, 0},
        .grid = {{1, 2, 3}, {4, 5, 6}},
        .reals = {reals, 2, 0},
        .words = {words, 1000, 0},
        .tree = {{leaves, 2, 0}},
    };
}

TEST(every_kind_of_value_goes_and_comes_back)
{
    rtm_servant *servant = start(NULL);
    for (int marshalled = 0; marshalled < 2; marshalled++) {
        Trial_Everything given = sample();
        Trial_Everything result = {0};
        int32_t counter = 4;
        rtm_string note = rtm_string_view("stale");
        CHECK_OK(invoke(servant, &Trial_Mirror_reflect_operation, marshalled,
                        (void *[]){&given, &counter, &note, &result}, NULL));
        CHECK(rtm_value_equal(&Trial_Everything_type, &given, &result));
        CHECK(counter == 5);
        CHECK_TEXT(note.data, "started empty");
        rtm_value_clear(&Trial_Everything_type, &result);
        rtm_value_clear(&rtm_string_type, &note);
    }
    stop(servant);
}

TEST(values_past_their_bounds_or_too_deep_are_refused)
{
    rtm_servant *servant = start(NULL);
    Trial_Everything given = sample();
    Trial_Everything result = {0};
    int32_t counter = 0;
    rtm_string note = {0};
    void *arguments[] = {&given, &counter, &note, &result};
    given.word = rtm_string_view("nine char");
    CHECK_FAILS(invoke(servant, &Trial_Mirror_reflect_operation, true, arguments, NULL),
                COIL_INVALID, "reflect at 127.0.0.1:");
    given = sample();
    given.tree.children = (Trial_Nodes){&given.tree, 1, 0};
    CHECK_FAILS(invoke(servant, &Trial_Mirror_reflect_operation, true, arguments, NULL), COIL_LIMIT,
                "nested too deeply");
    CHECK(counter == 0);
    stop(servant);
}

TEST(an_any_of_a_type_unknown_to_the_servant_survives_being_passed_on)
{
    rtm_servant *servant = start(NULL);
    Trial_Everything given = sample();
    rtm_any any = {.type = &Trial_Everything_type, .value = &given};
    rtm_any back = {0};
    CHECK_OK(invoke(servant, &Trial_Mirror_pass_operation, true, (void *[]){&any, &back}, NULL));
    CHECK(back.type == NULL && back.foreign != NULL);
    Trial_Everything result = {0};
    CHECK_OK(rtm_any_extract(&back, &Trial_Everything_type, &result));
    CHECK(rtm_value_equal(&Trial_Everything_type, &given, &result));
    Trial_Node other = {0};
    CHECK_FAILS(rtm_any_extract(&back, &Trial_Node_type, &other), COIL_INVALID, "Trial::Node");
    rtm_value_clear(&Trial_Everything_type, &result);

    rtm_object *object = rtm_servant_object(servant);
    any = (rtm_any){.type = &Trial_Mirror_type, .value = &object};
    CHECK_OK(invoke(servant, &Trial_Mirror_pass_operation, true, (void *[]){&any, &back}, NULL));
    CHECK(rtm_object_same(rtm_any_object(&back), object));
    rtm_value_clear(&rtm_any_type, &back);
    stop(servant);
}

TEST(exceptions_and_failures_reach_the_caller)
{
    rtm_servant *servant = start(NULL);
    for (int marshalled = 0; marshalled < 2; marshalled++) {
        int32_t code = 9;
        rtm_call call = {.keep_exception = true};
        CHECK_FAILS(
            invoke(servant, &Trial_Mirror_refuse_operation, marshalled, (void *[]){&code}, &call),
            COIL_RAISED, "no way (Trial::Refused)");
        CHECK(call.exception_type == &Trial_Refused_type);
        CHECK(((Trial_Refused *)call.exception)->code == 9);
        rtm_call_clear(&call);
        CHECK_FAILS(invoke(servant, &Trial_Mirror_fail_operation, marshalled, NULL, NULL),
                    COIL_DENIED, "fail at");
        CHECK_FAILS(invoke(servant, &Trial_Mirror_absent_operation, marshalled, NULL, NULL),
                    COIL_UNSUPPORTED, "absent");
    }
    CHECK_FAILS(Trial_Mirror_fail(NULL, NULL), COIL_INVALID, "nil");
    stop(servant);
}

TEST(a_confirmed_oneway_call_fails_when_the_target_is_gone_but_not_when_its_code_fails)
{
    rtm_servant *servant = start(NULL);
    rtm_call call = {.confirm = true};
    CHECK_OK(Trial_Mirror_fail_quietly(rtm_servant_object(servant), &call));
    rtm_servant_close(servant);
    CHECK_FAILS(Trial_Mirror_fail_quietly(rtm_servant_object(servant), &call), COIL_UNREACHABLE,
                "fail_quietly at");
    stop(servant);
}

TEST(a_confirmed_oneway_call_that_cannot_be_sent_is_no_success)
{
    rtm_servant *servant = start(NULL);
    rtm_string word = rtm_string_view("nine char");
    CHECK_FAILS(invoke(servant, &Trial_Mirror_whisper_operation, true, (void *[]){&word},
                       &(rtm_call){.confirm = true}),
                COIL_INVALID, "whisper at");
    stop(servant);
}

static void call_hold(void *object)
{
    COIL_IGNORE(Trial_Mirror_hold(object, NULL));
}

static void close_servant(void *servant)
{
    rtm_servant_close(servant);
    closed = true;
}

TEST(closing_refuses_new_calls_and_waits_for_those_under_way)
{
    rtm_servant *servant = start(NULL);
    rtm_object *object = rtm_servant_object(servant);
    coil_thread *caller = NULL;
    coil_thread *closer = NULL;
    CHECK_OK(coil_thread_start("caller", call_hold, object, &caller));
    CHECK_EVENTUALLY(holding);
    CHECK_OK(coil_thread_start("closer", close_servant, servant, &closer));
    CHECK_EVENTUALLY(rtm_object_ping(object, NULL) == COIL_UNREACHABLE);
    CHECK(!closed);
    may_go = true;
    coil_thread_join(caller);
    coil_thread_join(closer);
    CHECK(closed);
    stop(servant);
}

TEST(references_have_a_text_form_a_type_and_a_local_servant)
{
    rtm_servant *servant = start("mirror");
    coil_text text = {0};
    rtm_object *object = NULL;
    CHECK_OK(rtm_object_to_text(rtm_servant_object(servant), &text));
    CHECK_OK(rtm_object_from_text(text.data, &object));
    CHECK(rtm_object_same(object, rtm_servant_object(servant)));
    CHECK_OK(rtm_object_check_type(object, Trial_Mirror_ID, NULL));
    CHECK_FAILS(rtm_object_check_type(object, "IDL:Other:1.0", NULL), COIL_INVALID,
                Trial_Mirror_ID);

    void *self = NULL;
    CHECK(rtm_servant_pin(object, &text, &self) == NULL);
    CHECK(rtm_servant_pin(object, &table, &self) == servant && self == &holding);
    rtm_servant_unpin(servant);

    rtm_servant *twin = NULL;
    rtm_servant_options options = {&Trial_Mirror_interface, &table, .key = "mirror"};
    CHECK_FAILS(rtm_servant_create(&options, &twin), COIL_EXISTS, "mirror");
    rtm_object *bad = NULL;
    CHECK_FAILS(rtm_object_from_text("IOR:zz", &bad), COIL_INVALID, "IOR:zz");
    rtm_object_release(object);
    coil_text_clear(&text);
    stop(servant);
}
