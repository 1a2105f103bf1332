/* The contexts of other components that this one takes part in. */
#include <rtm/component/component_private.h>

#define END_OF_HANDLES (RTM_FIRST_JOINED_HANDLE + RTM_MOST_JOINED_CONTEXTS)

/* The caller holds the mutex. NULL finds a free place. */
static int32_t find_handle(const rtm_component *component, rtm_object *context)
{
    for (int32_t i = 0; i < RTM_MOST_JOINED_CONTEXTS; i++) {
        if (rtm_object_same(component->joined[i], context)) {
            return RTM_FIRST_JOINED_HANDLE + i;
        }
    }
    return -1;
}

static rtm_object **place_of(rtm_component *component, int32_t handle)
{
    bool valid = handle >= RTM_FIRST_JOINED_HANDLE && handle < END_OF_HANDLES;
    return valid ? &component->joined[handle - RTM_FIRST_JOINED_HANDLE] : NULL;
}

static coil_status take_place(rtm_component *component, rtm_object *context, int32_t *handle)
{
    if (component->halted) {
        return coil_fail(COIL_WRONG_STATE, "the component is ending");
    }
    if (find_handle(component, context) >= 0 ||
        rtm_object_same(context, rtm_context_object(component->context))) {
        return coil_fail(COIL_EXISTS, "the component already takes part in that context");
    }
    *handle = find_handle(component, NULL);
    if (*handle < 0) {
        return coil_fail(COIL_LIMIT, "a component joins at most %d contexts",
                         RTM_MOST_JOINED_CONTEXTS);
    }
    *place_of(component, *handle) = rtm_object_retain(context);
    rtm_event_publish(component->events, RTM_EVENT_CONTEXT_ATTACHED, *handle, NULL);
    return COIL_OK;
}

coil_status rtm_component_attach(rtm_component *component, rtm_object *context, int32_t *handle)
{
    *handle = -1;
    /* The context is not asked for its type: OpenRTM's holds a lock while it attaches. */
    if (context == NULL) {
        return coil_fail(COIL_INVALID, "the context is nil");
    }
    coil_mutex_lock(&component->joined_mutex);
    coil_status status = take_place(component, context, handle);
    coil_mutex_unlock(&component->joined_mutex);
    return status;
}

coil_status rtm_component_detach(rtm_component *component, int32_t handle)
{
    rtm_object **place = place_of(component, handle);
    rtm_object *context = NULL;
    if (place != NULL) {
        rtm_component_settle(component, handle);
        coil_mutex_lock(&component->joined_mutex);
        context = *place;
        *place = NULL;
        coil_mutex_unlock(&component->joined_mutex);
    }
    if (context == NULL) {
        return coil_fail(COIL_NOT_FOUND, "the component has joined no context %d", handle);
    }
    rtm_object_release(context);
    rtm_event_publish(component->events, RTM_EVENT_CONTEXT_DETACHED, handle, NULL);
    return COIL_OK;
}

rtm_object *rtm_component_context_at(rtm_component *component, int32_t handle)
{
    if (handle == 0) {
        return rtm_object_retain(rtm_context_object(component->context));
    }
    rtm_object **place = place_of(component, handle);
    coil_mutex_lock(&component->joined_mutex);
    rtm_object *context = place != NULL ? rtm_object_retain(*place) : NULL;
    coil_mutex_unlock(&component->joined_mutex);
    return context;
}

int32_t rtm_component_handle_of(rtm_component *component, rtm_object *context)
{
    if (rtm_object_same(context, rtm_context_object(component->context))) {
        return 0;
    }
    coil_mutex_lock(&component->joined_mutex);
    int32_t handle = context != NULL ? find_handle(component, context) : -1;
    coil_mutex_unlock(&component->joined_mutex);
    return handle;
}

coil_status rtm_component_joined(rtm_component *component, RTC_ExecutionContextList *contexts)
{
    coil_status status = COIL_OK;
    coil_mutex_lock(&component->joined_mutex);
    for (size_t i = 0; i < RTM_MOST_JOINED_CONTEXTS && status == COIL_OK; i++) {
        if (component->joined[i] != NULL) {
            status = rtm_sequence_append(&rtm_object_type, contexts, &component->joined[i]);
        }
    }
    coil_mutex_unlock(&component->joined_mutex);
    return status;
}

void rtm_component_settle_all(rtm_component *component)
{
    for (int32_t handle = RTM_FIRST_JOINED_HANDLE; handle < END_OF_HANDLES; handle++) {
        rtm_component_settle(component, handle);
    }
}

void rtm_component_leave_contexts(rtm_component *component)
{
    for (int32_t handle = RTM_FIRST_JOINED_HANDLE; handle < END_OF_HANDLES; handle++) {
        rtm_object *context = rtm_component_context_at(component, handle);
        if (context == NULL) {
            continue;
        }
        RTC_ReturnCode_t code = RTC_RTC_OK;
        if (RTC_ExecutionContext_remove_component(context, rtm_component_object(component), &code,
                                                  &(rtm_call){.timeout = RTM_PEER_TIMEOUT}) !=
            COIL_OK) {
            rtm_log(component, COIL_LOG_INFO, "left context %d without telling it: %s", handle,
                    coil_error_message());
        }
        rtm_object_release(context);
        COIL_IGNORE(rtm_component_detach(component, handle));
    }
}
