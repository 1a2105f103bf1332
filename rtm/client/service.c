#include <rtm/client/service.h>

#include <rtm/client/connect.h>
#include <rtm/client/support.h>
#include <rtm/orb/name_values.h>
#include <rtm/types/json.h>

#include <stdlib.h>
#include <string.h>

static coil_status choose_provided(const RTC_PortProfile *port, const char *name,
                                   const RTC_PortInterfaceProfile **chosen)
{
    coil_list names = {0};
    size_t matches = 0;
    for (uint32_t i = 0; i < port->interfaces.length; i++) {
        const RTC_PortInterfaceProfile *interface = &port->interfaces.data[i];
        const char *instance = rtm_string_text(&interface->instance_name);
        if (interface->polarity != RTC_PROVIDED) {
            continue;
        }
        COIL_IGNORE(coil_list_append(&names, (char *)instance));
        if (name == NULL || strcmp(name, instance) == 0 ||
            strcmp(name, rtm_string_text(&interface->type_name)) == 0) {
            *chosen = interface;
            matches++;
        }
    }
    coil_status status = COIL_OK;
    if (matches != 1) {
        coil_error_set("%s provides %s", rtm_string_text(&port->name),
                       matches > 1        ? "several interfaces"
                       : names.count == 0 ? "no interface"
                                          : "no interface of that name");
        status = rtm_fail_among(COIL_NOT_FOUND, &names, "", "name one of");
    }
    coil_list_clear(&names, NULL);
    return matches == 1 ? status : COIL_NOT_FOUND;
}

static coil_status read_reference(const RTC_PortProfile *port, const char *key,
                                  RTC_ConnectorProfile *connector, rtm_object **service)
{
    COIL_TRY(rtm_sequence_append(&rtm_object_type, &connector->ports, &port->port_ref));
    COIL_TRY(rtm_connect_profile(connector));
    COIL_TRY(rtm_disconnect(port->port_ref, rtm_string_text(&connector->connector_id)));
    const char *ior = rtm_nv_text(&connector->properties, key, NULL);
    return ior != NULL ? rtm_object_from_text(ior, service)
                       : coil_fail(COIL_UNSUPPORTED, "%s did not publish %s",
                                   rtm_string_text(&port->name), key);
}

coil_status rtm_service_find(const RTC_PortProfile *port, const char *name, rtm_object **service)
{
    if (rtm_profile_role(port) != RTM_ROLE_SERVICE) {
        return coil_fail(COIL_INVALID, "%s is a data port, and has no operations",
                         rtm_string_text(&port->name));
    }
    const RTC_PortInterfaceProfile *provided = NULL;
    COIL_TRY(choose_provided(port, name, &provided));
    char *key = coil_format("port.%s.%s", rtm_string_text(&provided->type_name),
                            rtm_string_text(&provided->instance_name));
    RTC_ConnectorProfile connector = {.name = rtm_string_view("call")};
    coil_status status =
        key != NULL ? read_reference(port, key, &connector, service) : coil_fail_memory();
    rtm_value_clear(&RTC_ConnectorProfile_type, &connector);
    free(key);
    return status;
}

void rtm_service_signature(const rtm_operation *operation, coil_text *text)
{
    static const char *const directions[] = {[RTM_IN] = "in", "out", "inout"};
    coil_text_add_format(text, "%s%s %s(", operation->oneway ? "oneway " : "",
                         operation->result != NULL ? operation->result->name : "void",
                         operation->name);
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        const rtm_parameter *parameter = &operation->parameters[i];
        coil_text_add_format(text, "%s%s %s %s", i > 0 ? ", " : "",
                             directions[parameter->direction], parameter->type->name,
                             parameter->name);
    }
    coil_text_add(text, ")");
}

static coil_status fail_no_operation(const rtm_interface *interface, const char *name)
{
    coil_list names = {0};
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        COIL_IGNORE(coil_list_append(&names, (char *)interface->operations[i]->name));
    }
    coil_error_set("%s has no operation '%s'", interface->name, name);
    rtm_fail_among(COIL_NOT_FOUND, &names, name, "it has");
    coil_list_clear(&names, NULL);
    return COIL_NOT_FOUND;
}

static size_t count_parameters(const rtm_operation *operation, rtm_direction direction)
{
    size_t count = 0;
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        count += (operation->parameters[i].direction & direction) != 0 ? 1 : 0;
    }
    return count;
}

/* The result comes after the parameters. */
static const rtm_type *type_at(const rtm_operation *operation, uint32_t index)
{
    return index < operation->parameter_count ? operation->parameters[index].type
                                              : operation->result;
}

static coil_status read_arguments(const rtm_operation *operation, const char *const *texts,
                                  size_t count, void **values)
{
    size_t wanted = count_parameters(operation, RTM_IN);
    if (count != wanted) {
        coil_text signature = {0};
        rtm_service_signature(operation, &signature);
        coil_error_set("%s takes %zu argument%s, not %zu", coil_text_string(&signature), wanted,
                       wanted == 1 ? "" : "s", count);
        coil_text_clear(&signature);
        return COIL_INVALID;
    }
    for (uint32_t i = 0; type_at(operation, i) != NULL && i <= operation->parameter_count; i++) {
        values[i] = rtm_value_create(type_at(operation, i));
        if (values[i] == NULL) {
            return coil_fail_memory();
        }
        if (i < operation->parameter_count && (operation->parameters[i].direction & RTM_IN) != 0) {
            const rtm_parameter *parameter = &operation->parameters[i];
            coil_status status = rtm_read_typed_text(parameter->type, *texts++, values[i]);
            if (status != COIL_OK) {
                return coil_fail_within(status, "the argument %s", parameter->name);
            }
        }
    }
    return COIL_OK;
}

static coil_status write_results(const rtm_operation *operation, void *const *values,
                                 coil_text *json)
{
    bool is_object = count_parameters(operation, RTM_OUT) > 0;
    coil_text_add(json, is_object ? "{\"return\":" : "");
    if (operation->result != NULL) {
        COIL_TRY(rtm_json_write(operation->result, values[operation->parameter_count], json));
    } else {
        coil_text_add(json, "null");
    }
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        const rtm_parameter *parameter = &operation->parameters[i];
        if ((parameter->direction & RTM_OUT) != 0) {
            coil_text_add(json, ",");
            rtm_json_write_string(json, parameter->name);
            coil_text_add(json, ":");
            COIL_TRY(rtm_json_write(parameter->type, values[i], json));
        }
    }
    coil_text_add(json, is_object ? "}" : "");
    return coil_text_status(json);
}

static coil_status invoke(rtm_object *service, const rtm_operation *operation, void *const *values,
                          coil_duration timeout)
{
    rtm_call call = {.timeout = timeout, .confirm = true, .keep_exception = true};
    coil_status status = rtm_invoke(service, operation, values, &call);
    if (status == COIL_RAISED && call.exception != NULL) {
        coil_text members = {0};
        COIL_IGNORE(rtm_json_write(call.exception_type, call.exception, &members));
        coil_error_set("%s raised %s %s", operation->name, call.exception_type->name,
                       coil_text_string(&members));
        coil_text_clear(&members);
    }
    rtm_call_clear(&call);
    return status;
}

coil_status rtm_service_call(rtm_object *service, const rtm_interface *interface, const char *name,
                             const char *const *texts, size_t count, coil_duration timeout,
                             coil_text *json)
{
    const rtm_operation *operation = rtm_interface_operation(interface, name, NULL);
    if (operation == NULL) {
        return fail_no_operation(interface, name);
    }
    void *values[RTM_MAX_PARAMETERS + 1] = {0};
    coil_status status = read_arguments(operation, texts, count, values);
    if (status == COIL_OK) {
        status = invoke(service, operation, values, timeout);
    }
    if (status == COIL_OK) {
        status = write_results(operation, values, json);
    }
    for (uint32_t i = 0; i <= operation->parameter_count && values[i] != NULL; i++) {
        rtm_value_destroy(type_at(operation, i), values[i]);
    }
    return status;
}
