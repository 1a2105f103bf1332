/* What rtctl's commands share: the parsed command line, and the table that describes them. */
#ifndef RTCTL_RTCTL_H
#define RTCTL_RTCTL_H

#include <coil/log.h>
#include <rtm/client/system.h>

#include <stdio.h>

typedef enum option_id {
    OPTION_ACTIVATE,
    OPTION_ALL,
    OPTION_ALLOW_HOST,
    OPTION_BY_NAME,
    OPTION_CERT,
    OPTION_CONTEXT,
    OPTION_COUNT,
    OPTION_DRY_RUN,
    OPTION_ENTRY,
    OPTION_HEARTBEAT,
    OPTION_HOST,
    OPTION_ID,
    OPTION_IDL,
    OPTION_INCLUDE,
    OPTION_INTERFACE,
    OPTION_INTERVAL,
    OPTION_KEY,
    OPTION_KINDS,
    OPTION_LEVEL,
    OPTION_LINGER,
    OPTION_LISTEN,
    OPTION_MANAGER,
    OPTION_NAME,
    OPTION_PORT,
    OPTION_PROPERTY,
    OPTION_RATE,
    OPTION_READ_ONLY,
    OPTION_SET,
    OPTION_STATE,
    OPTION_TYPE,
    OPTION_UNRESPONSIVE,
    /* Every command takes the rest. */
    OPTION_NAMESERVER,
    OPTION_TLS,
    OPTION_TIMEOUT,
    OPTION_JSON,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_END,
} option_id;

#define TAKES(name) (UINT64_C(1) << OPTION_##name)
#define COMMON_OPTIONS (TAKES(END) - TAKES(NAMESERVER))
#define MANY SIZE_MAX

typedef struct option {
    const char *name;
    char letter;       /* or 0 */
    const char *value; /* what help calls its value; NULL for a switch */
    const char *help;
} option;

/* What a command's arguments name, for completion. */
typedef enum subject {
    SUBJECT_NONE,
    SUBJECT_COMPONENTS,
    SUBJECT_PORTS,
    SUBJECT_PARAMETERS, /* a component, then its parameters */
    SUBJECT_COMMANDS,
    SUBJECT_TEMPLATES,
} subject;

typedef struct invocation invocation;

typedef struct command {
    const char *heading; /* starts a group in the overview, or is NULL */
    const char *name;
    const char *arguments;
    const char *summary; /* NULL hides the command */
    const char *details;
    coil_status (*run)(invocation *self);
    size_t least;
    size_t most;
    uint64_t options;
    subject subject;
    bool offline; /* needs no ORB */
    bool waits;   /* --timeout limits its waiting, not each call */
} command;

struct invocation {
    const command *command;
    coil_list words;              /* the arguments after the command's name */
    coil_list values[OPTION_END]; /* each use of each option */
    bool json;
    coil_duration timeout; /* 0 when not given */
    rtm_directory *directory;
    bool misused;  /* the failure is in the command line */
    bool reported; /* the failure has been printed */
};

extern const option options[OPTION_END];
extern const command commands[];
extern const size_t command_count;

/* arguments.c. Parsing is splitting into command, words and options, and then checking them. */
coil_status split_arguments(invocation *self, size_t count, char *const *arguments);
coil_status parse_arguments(invocation *self, size_t count, char *const *arguments);
void clear_arguments(invocation *self);
coil_status require_command(invocation *self, const char *name, const command **found);
const char *word(const invocation *self, size_t index); /* NULL past the last */
bool has_option(const invocation *self, option_id id);
const char *option_text(const invocation *self, option_id id, const char *fallback);

/* `*value` holds the default. Numbers must be above zero; an integer at least `minimum`. */
coil_status option_number(invocation *self, option_id id, double *value);
coil_status option_integer(invocation *self, option_id id, int64_t minimum, int64_t *value);
coil_status option_level(invocation *self, coil_log_level *level);

/* Sets a property for each KEY=VALUE in `pairs` from `first` on. */
coil_status read_pairs(invocation *self, const coil_list *pairs, size_t first,
                       coil_properties *properties);

#define misuse(self, ...) ((self)->misused = true, coil_fail(COIL_INVALID, __VA_ARGS__))

/* session.c */
coil_status open_session(invocation *self);
void close_session(invocation *self);

/* The name server that the user chose, or NULL. */
const char *chosen_nameserver(const invocation *self);

/* Whether the session's name server is on another host. */
bool nameserver_is_remote(const invocation *self);

/* The session's name server again, with another deadline. The caller closes `*directory`. */
coil_status open_directory(const invocation *self, coil_duration timeout,
                           rtm_directory **directory);

/* For commands that serve an object. Finds a component, or a port and its owner when `port` is
 * given, and leaves the ORB listening where that can call back. The caller destroys `*node`, also
 * after a failure. */
coil_status find_caller(invocation *self, const char *name, rtm_node **node,
                        const RTC_PortProfile **port);

/* For a command that every component calls back. Leaves the ORB listening where the first of them
 * on another host, or else the name server, can reach it. */
coil_status listen_for_system(invocation *self);

/* How long a listing waits for a silent process. */
coil_duration probe_timeout(const invocation *self);

/* Lists and inspects every named object. The caller clears `nodes`, also after a failure. */
coil_status survey_names(const invocation *self, coil_duration timeout, coil_list *nodes);

/* rtm_system_read for the components that the words from `first` on name, or for all. */
coil_status read_system(invocation *self, size_t first, unsigned details, rtm_system *system);

/* Prints the thread's message, for a command that goes on after a failure and returns it later. */
void report_failure(invocation *self, coil_status status, coil_status *first);

/* manage.c: the one that --manager names, or the only one. */
coil_status find_manager(invocation *self, rtm_node **manager);

/* conf.c */
coil_status print_parameters(const rtm_node *node, const SDOPackage_ConfigurationSet *set);

/* new.c: the kinds of module there are templates for. The caller clears them with `free`. */
coil_status list_templates(coil_list *kinds);

/* help.c */
void print_overview(FILE *stream);
void print_command_help(const command *about);

coil_status run_activate(invocation *self);
coil_status run_call(invocation *self);
coil_status run_complete(invocation *self);
coil_status run_completion(invocation *self);
coil_status run_conf(invocation *self);
coil_status run_connect(invocation *self);
coil_status run_create(invocation *self);
coil_status run_deactivate(invocation *self);
coil_status run_delete(invocation *self);
coil_status run_disconnect(invocation *self);
coil_status run_echo(invocation *self);
coil_status run_exit(invocation *self);
coil_status run_graph(invocation *self);
coil_status run_help(invocation *self);
coil_status run_hz(invocation *self);
coil_status run_load(invocation *self);
coil_status run_log(invocation *self);
coil_status run_ls(invocation *self);
coil_status run_new(invocation *self);
coil_status run_prune(invocation *self);
coil_status run_pub(invocation *self);
coil_status run_rate(invocation *self);
coil_status run_reset(invocation *self);
coil_status run_restore(invocation *self);
coil_status run_routes(invocation *self);
coil_status run_save(invocation *self);
coil_status run_show(invocation *self);
coil_status run_tick(invocation *self);
coil_status run_top(invocation *self);
coil_status run_wait(invocation *self);
coil_status run_watch(invocation *self);
coil_status run_web(invocation *self);

#endif
