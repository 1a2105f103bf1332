/* Who takes part in a context. The roster is replaced whole, and no remote call is made under the
 * mutex. */
#include <rtm/exec/context_private.h>

#include <coil/log.h>
#include <rtm/orb/orb.h>

#include <stdlib.h>

static void destroy_member(rtm_shared *shared)
{
    rtm_context_member *member = (rtm_context_member *)shared;
    if (member->participant.table != NULL && !member->is_owner) {
        member->participant.table->release(member->participant.self);
    }
    rtm_object_release(member->object);
    free(member);
}

static rtm_context_member *make_member(rtm_object *object)
{
    rtm_context_member *member = calloc(1, sizeof *member);
    if (member != NULL) {
        member->shared = (rtm_shared){1, destroy_member};
        member->object = rtm_object_retain(object);
        member->state = RTC_INACTIVE_STATE;
    }
    return member;
}

static rtm_context_member *find_in(const rtm_roster *roster, rtm_object *component)
{
    for (size_t i = 0; i < roster->count; i++) {
        if (rtm_object_same(roster->members[i]->object, component)) {
            return roster->members[i];
        }
    }
    return NULL;
}

rtm_context_member *rtm_context_find(rtm_context *context, rtm_object *component)
{
    uint32_t ticket = 0;
    rtm_context_member *member = find_in(coil_rcu_enter(&context->roster, &ticket), component);
    rtm_shared_retain((rtm_shared *)member);
    coil_rcu_leave(&context->roster, ticket);
    if (member == NULL) {
        coil_error_set("the component does not take part in the context of %s",
                       context->options.name);
    }
    return member;
}

/* Either may be NULL. The caller holds the mutex. */
static coil_status replace_roster(rtm_context *context, rtm_context_member *added,
                                  const rtm_context_member *removed)
{
    const rtm_roster *old = coil_rcu_peek(&context->roster);
    size_t count = old != NULL ? old->count : 0;
    rtm_roster *next = calloc(1, sizeof *next + (count + 1) * sizeof next->members[0]);
    if (next == NULL) {
        return coil_fail_memory();
    }
    for (size_t i = 0; i < count; i++) {
        if (old->members[i] != removed) {
            next->members[next->count++] = old->members[i];
        }
    }
    if (added != NULL) {
        next->members[next->count++] = added;
    }
    free(coil_rcu_replace(&context->roster, next));
    return COIL_OK;
}

coil_status rtm_context_add_owner(rtm_context *context)
{
    context->owner = make_member(context->options.owner_object);
    if (context->owner == NULL) {
        return coil_fail_memory();
    }
    context->owner->is_owner = true;
    context->owner->participant = context->options.owner;
    return replace_roster(context, context->owner, NULL);
}

static coil_status check_may_change(const rtm_context *context)
{
    if (rtm_context_on_own_thread(context)) {
        return coil_fail(COIL_WRONG_STATE,
                         "a context's participants cannot change within its cycle");
    }
    return context->closing ? coil_fail(COIL_WRONG_STATE, "the context is ending") : COIL_OK;
}

static coil_status check_may_join(rtm_context *context, rtm_object *component)
{
    COIL_TRY(check_may_change(context));
    uint32_t ticket = 0;
    const rtm_roster *roster = coil_rcu_enter(&context->roster, &ticket);
    bool present = find_in(roster, component) != NULL;
    bool full = roster->count >= RTM_MOST_PARTICIPANTS;
    coil_rcu_leave(&context->roster, ticket);
    if (present) {
        return coil_fail(COIL_EXISTS, "the component already takes part in the context");
    }
    return full ? coil_fail(COIL_LIMIT, "a context has at most %d participants",
                            RTM_MOST_PARTICIPANTS)
                : COIL_OK;
}

static void detach(rtm_context *context, const rtm_context_member *member)
{
    RTC_ReturnCode_t code = RTC_RTC_OK;
    rtm_call call = {.timeout = context->settings.remote_timeout};
    if (RTC_LightweightRTObject_detach_context(member->object, member->handle, &code, &call) !=
        COIL_OK) {
        coil_log(COIL_LOG_INFO, context->options.name, "a participant left without being told: %s",
                 coil_error_message());
    }
}

static coil_status join(rtm_context *context, rtm_context_member *member)
{
    if (!context->options.find_local(member->object, &member->participant)) {
        COIL_TRY(rtm_remote_participant(member->object, context->settings.remote_timeout,
                                        &member->participant));
    }
    COIL_TRY(RTC_LightweightRTObject_attach_context(member->object, rtm_context_object(context),
                                                    &member->handle, NULL));
    if (member->handle < 0) {
        return coil_fail(COIL_WRONG_STATE, "the component refused to be attached");
    }
    coil_mutex_lock(&context->mutex);
    coil_status status = check_may_join(context, member->object);
    if (status == COIL_OK) {
        status = replace_roster(context, member, NULL);
    }
    coil_mutex_unlock(&context->mutex);
    if (status != COIL_OK) {
        detach(context, member);
    }
    return status;
}

coil_status rtm_context_add(rtm_context *context, rtm_object *component)
{
    COIL_TRY(check_may_join(context, component));
    COIL_TRY(rtm_object_check_type(component, RTC_LightweightRTObject_ID, NULL));
    rtm_context_member *member = make_member(component);
    if (member == NULL) {
        return coil_fail_memory();
    }
    coil_status status = join(context, member);
    if (status != COIL_OK) {
        rtm_shared_release(&member->shared);
    }
    return status;
}

static coil_status leave(rtm_context *context, rtm_context_member *member)
{
    COIL_TRY(check_may_change(context));
    if (member->is_owner) {
        return coil_fail(COIL_WRONG_STATE, "a component cannot leave the context that it owns");
    }
    member->leaving = true;
    if (!rtm_context_await(context, rtm_context_flag_is_set, &member->left,
                           coil_after(RTM_DEFAULT_CALL_TIMEOUT))) {
        return coil_fail(COIL_TIMEOUT, "a callback is still running; the participant will run no "
                                       "more, but stays listed until it is removed again");
    }
    coil_mutex_lock(&context->mutex);
    bool listed = find_in(coil_rcu_peek(&context->roster), member->object) == member;
    coil_status status = listed ? replace_roster(context, NULL, member) : COIL_OK;
    coil_mutex_unlock(&context->mutex);
    if (listed && status == COIL_OK) {
        detach(context, member);
        rtm_shared_release(&member->shared);
    }
    return status;
}

coil_status rtm_context_remove(rtm_context *context, rtm_object *component)
{
    rtm_context_member *member = rtm_context_find(context, component);
    if (member == NULL) {
        return COIL_NOT_FOUND;
    }
    rtm_shared *waiting = &member->shared;
    coil_status status = leave(context, member);
    rtm_shared_release(waiting);
    return status;
}

void rtm_context_dismiss_all(rtm_context *context)
{
    static rtm_roster nobody;
    coil_mutex_lock(&context->mutex);
    rtm_roster *last = coil_rcu_replace(&context->roster, &nobody);
    coil_mutex_unlock(&context->mutex);
    if (last == NULL || last == &nobody) {
        return;
    }
    for (size_t i = 0; i < last->count; i++) {
        if (!last->members[i]->is_owner) {
            detach(context, last->members[i]);
            rtm_shared_release(&last->members[i]->shared);
        }
    }
    free(last);
}
