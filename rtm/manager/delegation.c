/* Creating a component in another manager, which a master starts if need be. */
#include <rtm/manager/manager_private.h>

#include <rtm/manager/child.h>
#include <rtm/manager/name_format.h>
#include <rtm/manager/slave_command.h>
#include <rtm/orb/name_values.h>

#include <stdlib.h>
#include <string.h>

#define LAUNCH_TIMEOUT (15 * COIL_SECOND)
#define CREATE_TIMEOUT (20 * COIL_SECOND)
/* A process that dies sends no news, so it is looked at this often while it starts. */
#define CHILD_POLL (100 * COIL_MILLISECOND)

/* Gives the slave with that instance name, for the caller to release, or leaves `*slave` NULL. */
static coil_status find_slave(rtm_manager *self, const char *name, rtm_object **slave)
{
    RTM_ManagerList slaves = {0};
    RTM_ManagerProfile profile = {0};
    coil_status status = rtm_family_list(self->family, RTM_SLAVES, &slaves);
    for (uint32_t i = slaves.length; i-- > 0 && status == COIL_OK && *slave == NULL;) {
        rtm_call call = {.timeout = RTM_FAMILY_TIMEOUT};
        coil_status answer = RTM_Manager_get_profile(slaves.data[i], &profile, &call);
        if (rtm_family_note(self->family, RTM_SLAVES, slaves.data[i], answer) &&
            strcmp(rtm_nv_text(&profile.properties, "instance_name", ""), name) == 0) {
            *slave = rtm_object_retain(slaves.data[i]);
        }
    }
    rtm_value_clear(&RTM_ManagerProfile_type, &profile);
    rtm_value_clear(&RTM_ManagerList_type, &slaves);
    return status;
}

static coil_status await_slave(rtm_manager *self, const char *name, long process, bool *has_ended,
                               rtm_object **slave)
{
    coil_wakeup *news = rtm_family_news(self->family);
    coil_time deadline = coil_after(LAUNCH_TIMEOUT);
    for (;;) {
        uint32_t seen = coil_wakeup_observe(news);
        COIL_TRY(find_slave(self, name, slave));
        if (*slave != NULL) {
            return COIL_OK;
        }
        *has_ended = rtm_child_has_ended(process);
        if (*has_ended) {
            return coil_fail(COIL_FAILED, "the slave %s ended as it started; its output says why",
                             name);
        }
        if (rtm_manager_is_ending(self) || coil_now() >= deadline) {
            rtm_child_stop(process);
            return coil_fail(COIL_TIMEOUT, "the slave %s did not join in time", name);
        }
        coil_wakeup_wait(news, seen, coil_after(CHILD_POLL));
    }
}

static coil_status expand_name(const rtm_manager *self, const char *pattern, long process,
                               coil_text *name)
{
    rtm_name_parts parts = {.manager = rtm_conf_text(&self->conf.values, "manager.name"),
                            .process = process};
    return rtm_format_text(pattern, &parts, name);
}

static coil_status launch(rtm_manager *self, rtm_slave_plan plan, rtm_object **slave)
{
    rtm_object *own = rtm_family_own(self->family);
    if (own == NULL) {
        return coil_fail(COIL_WRONG_STATE, "slaves can be started once this master is serving");
    }
    char address[RTM_ADDRESS_SIZE];
    plan.conf = &self->conf;
    plan.listening = &self->listening;
    plan.load_path = rtm_modules_load_path(self->modules);
    plan.master_address = rtm_object_address(own, address);
    coil_list command = {0};
    long process = 0;
    coil_status status = rtm_slave_command(&plan, &command);
    if (status == COIL_OK) {
        status = rtm_child_start(&command, &process);
    }
    coil_list_clear(&command, free);
    COIL_TRY(status);

    coil_text name = {0};
    bool has_ended = false;
    status = expand_name(self, plan.instance_name, process, &name);
    if (status == COIL_OK) {
        coil_log(COIL_LOG_INFO, RTM_MANAGER_LOG, "started the slave %s, process %ld",
                 coil_text_string(&name), process);
        status = await_slave(self, coil_text_string(&name), process, &has_ended, slave);
    }
    if (!has_ended) {
        rtm_family_adopt(self->family, process);
    }
    coil_text_clear(&name);
    return status;
}

/* Requests take turns, so that two for one new name start one slave. */
static coil_status find_or_launch(rtm_manager *self, rtm_slave_plan plan, rtm_object **slave)
{
    coil_wakeup *news = rtm_family_news(self->family);
    for (;;) {
        uint32_t seen = coil_wakeup_observe(news);
        if (!atomic_exchange(&self->is_launching, true)) {
            break;
        }
        coil_wakeup_wait(news, seen, COIL_NEVER);
    }
    coil_text name = {0};
    coil_status status = expand_name(self, plan.instance_name, 0, &name);
    if (status == COIL_OK && strstr(plan.instance_name, "%p") == NULL) {
        status = find_slave(self, coil_text_string(&name), slave);
    }
    if (status == COIL_OK && *slave == NULL) {
        status = launch(self, plan, slave);
    }
    coil_text_clear(&name);
    atomic_store(&self->is_launching, false);
    coil_wakeup_notify(news);
    return status;
}

coil_status rtm_manager_fork(rtm_manager *self)
{
    if (!self->is_master) {
        return coil_fail(COIL_WRONG_STATE, "only a master can fork");
    }
    rtm_object *slave = NULL;
    rtm_slave_plan plan = {.instance_name = "manager_%p", .language = ""};
    coil_status status = find_or_launch(self, plan, &slave);
    rtm_object_release(slave);
    return status;
}

static coil_status forward(rtm_object *other, const rtm_creation *creation, rtm_object **component)
{
    coil_text request = {0};
    rtm_call call = {.timeout = CREATE_TIMEOUT};
    rtm_creation_write(creation, &request);
    coil_status status = coil_text_status(&request);
    if (status == COIL_OK) {
        status = RTM_Manager_create_component(other, request.data, component, &call);
    }
    coil_text_clear(&request);
    if (status == COIL_OK && *component == NULL) {
        char address[RTM_ADDRESS_SIZE];
        return coil_fail(COIL_FAILED, "the manager at %s refused; its log says why",
                         rtm_object_address(other, address));
    }
    return status;
}

static coil_status create_at_address(rtm_manager *self, rtm_creation *creation,
                                     rtm_object **component)
{
    rtm_object *other = NULL;
    COIL_TRY(rtm_family_reference(self->family,
                                  rtm_conf_text(&creation->options, "manager_address"), &other));
    coil_properties_remove(&creation->options, "manager_address");
    coil_status status = forward(other, creation, component);
    rtm_object_release(other);
    return status;
}

/* Only a true master is asked, and it passes no name on, so a request cannot go round in circles.
 */
static coil_status create_through_master(rtm_manager *self, const rtm_creation *creation,
                                         rtm_object **component)
{
    RTM_ManagerList masters = {0};
    bool is_master = false;
    coil_status status = rtm_family_list(self->family, RTM_MASTERS, &masters);
    if (status == COIL_OK && masters.length > 0) {
        rtm_call call = {.timeout = RTM_FAMILY_TIMEOUT};
        status = RTM_Manager_is_master(masters.data[0], &is_master, &call);
    }
    if (status == COIL_OK) {
        status = is_master ? forward(masters.data[0], creation, component)
                           : coil_fail(COIL_NOT_FOUND,
                                       "manager_name asks for another manager, and this one is no "
                                       "master and has none");
    }
    rtm_value_clear(&RTM_ManagerList_type, &masters);
    return status;
}

static coil_status create_in_slave(rtm_manager *self, rtm_creation *creation,
                                   rtm_object **component)
{
    const char *name = rtm_conf_text(&creation->options, "manager_name");
    if (strpbrk(name, "$#") != NULL) {
        /* The slave would read these as a variable and a remark. */
        return coil_fail(COIL_INVALID, "the manager_name \"%s\" holds $ or #", name);
    }
    char *file = NULL;
    const char *named_file = rtm_conf_text(&creation->options, "config_file");
    if (named_file[0] != '\0') {
        COIL_TRY(rtm_conf_locate(&self->conf, named_file, &file));
    }
    rtm_slave_plan plan = {.instance_name = name, .language = creation->language, .file = file};
    rtm_object *slave = NULL;
    coil_status status = find_or_launch(self, plan, &slave);
    free(file);
    COIL_TRY(status);
    coil_properties_remove(&creation->options, "manager_name");
    coil_properties_remove(&creation->options, "config_file");
    status = forward(slave, creation, component);
    rtm_object_release(slave);
    return status;
}

bool rtm_manager_must_delegate(const rtm_manager *self, const rtm_creation *creation)
{
    const char *name = rtm_conf_text(&creation->options, "manager_name");
    return rtm_conf_text(&creation->options, "manager_address")[0] != '\0' ||
           (name[0] != '\0' && strcmp(name, self->instance_name) != 0);
}

coil_status rtm_manager_delegate(rtm_manager *self, rtm_creation *creation, rtm_object **component)
{
    if (rtm_conf_text(&creation->options, "manager_address")[0] != '\0') {
        return create_at_address(self, creation, component);
    }
    return self->is_master ? create_in_slave(self, creation, component)
                           : create_through_master(self, creation, component);
}
