#include <rtm/manager/slave_command.h>

#include <coil/process.h>
#include <rtm/manager/syntax.h>

#include <stdlib.h>
#include <string.h>

bool rtm_is_own_language(const coil_properties *values, const char *language)
{
    return language[0] == '\0' || strcmp(language, "C") == 0 || strcmp(language, "C++") == 0 ||
           strcmp(language, rtm_conf_text(values, "manager.language")) == 0;
}

static coil_status add_program(const rtm_slave_plan *plan, coil_list *command)
{
    const coil_properties *values = &plan->conf->values;
    char *key = coil_format("manager.modules.%s.manager_cmd", plan->language);
    coil_status status =
        key != NULL ? rtm_split_words(rtm_conf_text(values, key), command) : coil_fail_memory();
    if (status == COIL_OK && command->count == 0) {
        status =
            rtm_is_own_language(values, plan->language)
                ? rtm_split_words(rtm_conf_text(values, "manager.command"), command)
                : coil_fail(COIL_UNSUPPORTED, "set %s to start managers for that language", key);
    }
    free(key);
    if (status == COIL_OK && command->count == 0) {
        char *installed = coil_installed_path("bin/rtcd");
        status = coil_list_append_text(command, installed != NULL ? installed : "rtcd");
        free(installed);
    }
    return status;
}

static void add_escaped(coil_text *option, const char *text, const char *special)
{
    for (; *text != '\0'; text++) {
        if (strchr(special, *text) != NULL) {
            coil_text_add(option, "\\");
        }
        coil_text_add_bytes(option, text, 1);
    }
}

static coil_status add_setting(coil_list *command, const char *key, const char *value)
{
    coil_text option = {0};
    add_escaped(&option, key, "\\:=");
    coil_text_add(&option, ":");
    add_escaped(&option, value, "\\");
    coil_status status = coil_text_status(&option);
    if (status == COIL_OK) {
        status = coil_list_append_text(command, "-o");
    }
    if (status == COIL_OK) {
        status = coil_list_append_text(command, option.data);
    }
    coil_text_clear(&option);
    return status;
}

static coil_status add_list(coil_list *command, const char *key, const coil_list *items)
{
    coil_text value = {0};
    coil_text_add_joined(&value, items, ",");
    coil_status status = coil_text_status(&value);
    if (status == COIL_OK) {
        status = add_setting(command, key, coil_text_string(&value));
    }
    coil_text_clear(&value);
    return status;
}

static coil_status add_orb_arguments(coil_list *command, const coil_list *words)
{
    coil_text value = {0};
    for (size_t i = 0; i < words->count; i++) {
        const char *word = words->items[i];
        const char *quote = strchr(word, '"') != NULL ? "'" : strpbrk(word, " \t'") ? "\"" : "";
        coil_text_add_format(&value, "%s%s%s ", quote, word, quote);
    }
    coil_status status = coil_text_status(&value);
    if (status == COIL_OK) {
        status = add_setting(command, "corba.args", coil_text_string(&value));
    }
    coil_text_clear(&value);
    return status;
}

/* All of the master's settings but its ports and its components. */
static coil_status add_inherited(const rtm_slave_plan *plan, coil_list *command)
{
    static const char *const emptied[] = {
        "corba.endpoint", "corba.alternate_iiop_addresses", "manager.components.precreate",
        "manager.components.preconnect", "manager.components.preactivation"};
    const coil_properties *overrides = &plan->conf->overrides;
    for (size_t i = 0; i < coil_properties_count(overrides); i++) {
        const coil_property *each = coil_properties_at(overrides, i);
        COIL_TRY(add_setting(command, each->key, each->value));
    }
    for (size_t i = 0; i < COIL_COUNT(emptied); i++) {
        COIL_TRY(add_setting(command, emptied[i], ""));
    }
    COIL_TRY(add_setting(command, "corba.port", "0"));
    COIL_TRY(add_list(command, "corba.endpoints", &plan->listening->hosts));
    return add_orb_arguments(command, &plan->listening->arguments);
}

coil_status rtm_slave_command(const rtm_slave_plan *plan, coil_list *command)
{
    const char *file = plan->file != NULL ? plan->file : plan->conf->file;
    COIL_TRY(add_program(plan, command));
    COIL_TRY(coil_list_append_text(command, "-f"));
    /* An empty file keeps it from searching for one that the master never read. */
    COIL_TRY(coil_list_append_text(command, file != NULL ? file : "/dev/null"));
    if (plan->file == NULL) {
        COIL_TRY(add_inherited(plan, command));
    }
    const char *const fixed[][2] = {
        {"manager.is_master", "NO"},
        {"manager.corba_servant", "YES"},
        {"manager.name", rtm_conf_text(&plan->conf->values, "manager.name")},
        {"manager.instance_name", plan->instance_name},
        {"corba.master_manager", plan->master_address},
    };
    for (size_t i = 0; i < COIL_COUNT(fixed); i++) {
        COIL_TRY(add_setting(command, fixed[i][0], fixed[i][1]));
    }
    /* Without this, an empty slave whose first request failed would stay for ever. */
    COIL_TRY(add_setting(command, "manager.shutdown_auto", "YES"));
    return add_list(command, "manager.modules.load_path", plan->load_path);
}
