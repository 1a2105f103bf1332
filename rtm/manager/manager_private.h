/* What the files that make up a manager share. */
#ifndef RTM_MANAGER_MANAGER_PRIVATE_H
#define RTM_MANAGER_MANAGER_PRIVATE_H

#include <coil/thread.h>
#include <rtm/manager/endpoints.h>
#include <rtm/manager/family.h>
#include <rtm/manager/live_settings.h>
#include <rtm/manager/manager.h>
#include <rtm/manager/modules.h>
#include <rtm/manager/roster.h>
#include <rtm/manager/syntax.h>
#include <rtm/orb/servant.h>

#include <stdatomic.h>

#define RTM_MANAGER_LOG "manager"

typedef struct rtm_errands rtm_errands;

struct rtm_manager {
    rtm_conf conf;
    rtm_listening listening;
    rtm_host host;
    char *instance_name;
    bool is_master;
    bool owns_log;
    bool uses_orb;
    bool was_started;

    rtm_live_settings *settings;
    rtm_modules *modules;
    rtm_registrar *registrar;
    rtm_roster *roster;
    rtm_family *family;
    rtm_errands *errands;
    rtm_servant *servant;

    /* The command line, where there is a loop in rtm_manager_main to start again with it. */
    const rtm_command_line *restart_arguments;

    _Atomic coil_time running_since; /* 0 until start-up is over */
    atomic_bool handles_signals;
    atomic_bool wants_shutdown;
    atomic_bool wants_restart;
    atomic_bool is_launching; /* a request is finding or starting a slave */
};

/* manager.c */
COIL_CHECKED coil_status rtm_manager_open(const rtm_command_line *arguments, rtm_manager **manager);
bool rtm_manager_is_ending(rtm_manager *manager);

/* Destroys it, and returns whether a restart was asked for. */
bool rtm_manager_close(rtm_manager *self);

/* Shows tools a list of strings among the manager's settings. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_manager_report_list(rtm_manager *self, const char *key,
                                                 const coil_list *items);

/* creation.c: `remote` says that the request came over CORBA. */
COIL_CHECKED coil_status rtm_manager_create_as(rtm_manager *self, const char *request, bool remote,
                                               rtm_object **component);

/* Errors: COIL_DENIED unless a remote caller may name this file as a `config_file`. */
COIL_CHECKED coil_status rtm_manager_check_remote_file(rtm_manager *self, const char *name);

/* delegation.c: creates in the manager that `manager_name` or `manager_address` asks for, and
 * takes those options out of `creation`. */
bool rtm_manager_must_delegate(const rtm_manager *self, const rtm_creation *creation);
COIL_CHECKED coil_status rtm_manager_delegate(rtm_manager *self, rtm_creation *creation,
                                              rtm_object **component);

/* Starts a slave with no components, and waits until it has joined. */
COIL_CHECKED coil_status rtm_manager_fork(rtm_manager *self);

/* locate.c */
bool rtm_is_component_address(const char *name);

/* Puts the instance names that `manager.components.naming_policy` rules out for a type into
 * `taken`, as keys with values that need no freeing. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_manager_names_elsewhere(rtm_manager *self, const char *type,
                                                     coil_map *taken);

/* errands.c: preconnection and preactivation. What involves another process is tried again in the
 * background until it is done, or rtm_errands_destroy. Errors: COIL_NO_MEMORY, COIL_FAILED. */
COIL_CHECKED coil_status rtm_errands_start(rtm_manager *manager);
void rtm_errands_cancel(rtm_errands *self);
void rtm_errands_destroy(rtm_errands *self);

/* service.c */
extern const RTM_Manager_servant rtm_manager_service;

/* module_profiles.c: each fills an empty list that the caller clears. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_profiles_of_loadable(rtm_manager *manager,
                                                  RTM_ModuleProfileList *profiles);
COIL_CHECKED coil_status rtm_profiles_of_loaded(rtm_manager *manager,
                                                RTM_ModuleProfileList *profiles);
COIL_CHECKED coil_status rtm_profiles_of_types(rtm_manager *manager,
                                               RTM_ModuleProfileList *profiles);

#endif
