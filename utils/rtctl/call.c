/* call. */
#include "json.h"
#include "output.h"
#include "types.h"

#include <rtm/client/service.h>

#include <string.h>

static coil_status list_operations(const invocation *self, const rtm_interface *interface)
{
    coil_text json = {0};
    json_open(&json, NULL, '[');
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        coil_text signature = {0};
        rtm_service_signature(interface->operations[i], &signature);
        json_text(&json, NULL, coil_text_string(&signature));
        if (!self->json) {
            print_line(PLAIN, "%s", coil_text_string(&signature));
        }
        coil_text_clear(&signature);
    }
    json_close(&json, ']');
    coil_status status = self->json ? json_print(&json) : COIL_OK;
    coil_text_clear(&json);
    return status;
}

static coil_status call_service(invocation *self, rtm_registry *registry, const rtm_node *owner,
                                rtm_object *service)
{
    const rtm_interface *interface = NULL;
    COIL_TRY(find_service_type(self, registry, service, &interface));
    if (self->words.count == 1) {
        return list_operations(self, interface);
    }
    coil_text json = {0};
    coil_status status = rtm_service_call(service, interface, word(self, 1),
                                          (const char *const *)self->words.items + 2,
                                          self->words.count - 2, self->timeout, &json);
    if (status == COIL_OK) {
        return json_print(&json);
    }
    coil_text_clear(&json);
    if (status == COIL_UNREACHABLE && strcmp(rtm_node_state(owner), "active") != 0) {
        return coil_fail(COIL_WRONG_STATE, "%s is %s, and serves calls only while it is active",
                         rtm_node_name(owner), rtm_node_state(owner));
    }
    return status;
}

static coil_status call(invocation *self, rtm_registry *registry, const rtm_node *owner,
                        const RTC_PortProfile *port)
{
    rtm_object *service = NULL;
    COIL_TRY(rtm_service_find(port, option_text(self, OPTION_INTERFACE, NULL), &service));
    coil_status status = call_service(self, registry, owner, service);
    rtm_object_release(service);
    return status;
}

coil_status run_call(invocation *self)
{
    return with_typed_port(self, false, call);
}
