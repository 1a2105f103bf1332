/* Bash completion. The script passes the words typed so far to the hidden command `complete`. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <coil/file.h>
#include <coil/process.h>
#include <rtm/client/port_profile.h>

#include <stdlib.h>
#include <string.h>

#define SCRIPT "share/bash-completion/completions/rtctl"

coil_status run_completion(invocation *self)
{
    char *path = coil_installed_path(SCRIPT);
    coil_text script = {0};
    coil_status status = path != NULL ? coil_file_read(path, 65536, &script)
                                      : coil_fail(COIL_NOT_FOUND, "cannot locate " SCRIPT);
    if (status == COIL_OK && self->json) {
        coil_text json = {0};
        json_text(&json, NULL, coil_text_string(&script));
        status = json_print(&json);
    } else if (status == COIL_OK) {
        (void)fputs(coil_text_string(&script), stdout);
    }
    coil_text_clear(&script);
    free(path);
    return status;
}

static void offer(const char *typed, const char *first, const char *second, const char *third)
{
    char *choice = coil_format("%s%s%s", first, second, third);
    if (choice != NULL && coil_starts_with(choice, typed)) {
        print_line(PLAIN, "%s", choice);
    }
    free(choice);
}

static void offer_names(invocation *line, const char *typed)
{
    coil_list nodes = {0};
    if (survey_names(line, line->timeout, &nodes) != COIL_OK) {
        rtm_nodes_clear(&nodes);
    }
    for (size_t i = 0; i < nodes.count; i++) {
        const rtm_node *node = nodes.items[i];
        const char *name = strchr(typed, '/') != NULL ? node->path : rtm_node_name(node);
        const RTC_PortProfileList *ports = &node->profile.port_profiles;
        if (line->command->subject != SUBJECT_PORTS && node->health == RTM_HEALTH_ALIVE) {
            offer(typed, name, "", "");
        }
        for (uint32_t j = 0; line->command->subject == SUBJECT_PORTS && j < ports->length; j++) {
            offer(typed, name, ".", rtm_profile_short_name(&node->profile, &ports->data[j]));
        }
    }
    rtm_nodes_clear(&nodes);
}

static void offer_parameters(invocation *line, const char *typed)
{
    rtm_node *node = NULL;
    if (rtm_directory_find(line->directory, word(line, 0), RTM_NODE_COMPONENT,
                           RTM_DETAIL_CONFIGURATION, &node) != COIL_OK) {
        return;
    }
    const SDOPackage_ConfigurationSet *set = rtm_node_set(node, rtm_string_text(&node->active_set));
    for (uint32_t i = 0; set != NULL && i < set->configuration_data.length; i++) {
        offer(typed, rtm_string_text(&set->configuration_data.data[i].name), "", "");
    }
    rtm_node_destroy(node);
}

static void offer_remote(invocation *line, const char *typed)
{
    line->timeout = RTM_PROBE_TIMEOUT;
    if (open_session(line) != COIL_OK) {
        return;
    }
    if (line->command->subject == SUBJECT_PARAMETERS && line->words.count > 0) {
        offer_parameters(line, typed);
    } else {
        offer_names(line, typed);
    }
    close_session(line);
}

static void offer_for(invocation *line, const char *typed)
{
    const command *about = line->command;
    if (typed[0] == '-') {
        uint64_t allowed = COMMON_OPTIONS | (about != NULL ? about->options : 0);
        for (option_id id = 0; id < OPTION_END; id++) {
            if ((allowed >> id & 1) != 0) {
                offer(typed, "--", options[id].name, "");
            }
        }
    } else if (about == NULL || about->subject == SUBJECT_COMMANDS) {
        for (size_t i = 0; i < command_count; i++) {
            if (commands[i].summary != NULL) {
                offer(typed, commands[i].name, "", "");
            }
        }
    } else if (about->subject == SUBJECT_TEMPLATES) {
        coil_list kinds = {0};
        bool listed = line->words.count == 0 && list_templates(&kinds) == COIL_OK;
        for (size_t i = 0; listed && i < kinds.count; i++) {
            offer(typed, kinds.items[i], "", "");
        }
        coil_list_clear(&kinds, free);
    } else if (about->subject != SUBJECT_NONE && line->words.count < about->most) {
        offer_remote(line, typed);
    }
}

/* The last word is the one being typed. Where the others do not parse, as when it is an option's
 * value, nothing is offered and bash falls back on file names. */
coil_status run_complete(invocation *self)
{
    invocation line = {0};
    size_t last = self->words.count - 1;
    if (split_arguments(&line, last, (char *const *)self->words.items) == COIL_OK) {
        offer_for(&line, word(self, last));
    }
    clear_arguments(&line);
    return COIL_OK;
}
