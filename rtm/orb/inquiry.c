/* The questions that every CORBA object answers. */
#include <rtm/orb/object.h>

#include <string.h>

static const rtm_parameter is_a_parameter = {"id", &rtm_string_type, RTM_IN};
static const rtm_operation is_a_operation = {
    .name = "_is_a",
    .result = &rtm_boolean_type,
    .parameters = &is_a_parameter,
    .parameter_count = 1,
};
static const rtm_operation non_existent_operation = {
    .name = "_non_existent",
    .result = &rtm_boolean_type,
};

coil_status rtm_object_check_type(rtm_object *object, const char *repository_id, rtm_call *call)
{
    if (object == NULL) {
        return coil_fail(COIL_INVALID, "the reference is nil");
    }
    const char *own_id = rtm_object_type_id(object);
    if (strcmp(own_id, repository_id) == 0) {
        return COIL_OK;
    }
    rtm_string wanted = rtm_string_view(repository_id);
    bool matches = false;
    COIL_TRY(rtm_invoke(object, &is_a_operation, (void *[]){&wanted, &matches}, call));
    if (!matches) {
        return coil_fail(COIL_INVALID, "the object is of type %s, not %s",
                         own_id[0] != '\0' ? own_id : "unknown", repository_id);
    }
    return COIL_OK;
}

coil_status rtm_object_ping(rtm_object *object, rtm_call *call)
{
    bool gone = false;
    COIL_TRY(rtm_invoke(object, &non_existent_operation, (void *[]){&gone}, call));
    if (gone) {
        char address[RTM_ADDRESS_SIZE];
        return coil_fail(COIL_UNREACHABLE, "the object at %s no longer exists",
                         rtm_object_address(object, address));
    }
    return COIL_OK;
}
