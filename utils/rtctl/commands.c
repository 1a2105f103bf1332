/* The one description of every command and option. Parsing, help and completion all read it. */
#include "rtctl.h"

const option options[OPTION_END] = {
    [OPTION_ACTIVATE] = {"activate", 0, "SET", "make that set the active one"},
    [OPTION_ALL] = {"all", 'a', NULL, "every living component"},
    [OPTION_ALLOW_HOST] = {"allow-host", 0, "NAME", "another name that browsers may use; repeats"},
    [OPTION_BY_NAME] = {"by-name", 0, NULL, "find components by instance name, not by path"},
    [OPTION_CERT] = {"cert", 0, "FILE", "serve over TLS with this PEM certificate"},
    [OPTION_CONTEXT] = {"context", 0, "HANDLE", "the execution context (default: first running)"},
    [OPTION_COUNT] = {"count", 'c', "N", "stop after N"},
    [OPTION_DRY_RUN] = {"dry-run", 0, NULL, "print what would be done, and change nothing"},
    [OPTION_ENTRY] = {"entry", 0, "FUNCTION", "the entry point (default: <MODULE>Init)"},
    [OPTION_HEARTBEAT] = {"heartbeat", 0, "SECONDS", "also ask for heartbeats at this interval"},
    [OPTION_HOST] = {"host", 0, "ADDRESS", "where to serve the page (default: 127.0.0.1)"},
    [OPTION_ID] = {"id", 0, "ID", "only the connection with this id or name"},
    [OPTION_IDL] = {"idl", 0, "PATH", "read types from an IDL file or folder; repeats"},
    [OPTION_INCLUDE] = {"include", 'I', "FOLDER", "where #include looks; repeats"},
    [OPTION_INTERFACE] = {"interface", 0, "NAME", "which provided interface, if there are several"},
    [OPTION_INTERVAL] = {"interval", 'i', "SECONDS", "time between reports (default: 1)"},
    [OPTION_KEY] = {"key", 0, "FILE", "the certificate's private key"},
    [OPTION_KINDS] = {"kinds", 0, "LIST", "only these kinds, such as RTC_STATUS,CONFIGURATION"},
    [OPTION_LEVEL] = {"level", 0, "LEVEL", "ERROR, WARN, INFO (default), DEBUG, TRACE, ..."},
    [OPTION_LINGER] = {"linger", 0, "SECONDS", "stay connected this long after the last sample"},
    [OPTION_LISTEN] = {"listen", 0, "HOST[:PORT]", "where the component is to call back"},
    [OPTION_MANAGER] = {"manager", 'm', "MANAGER", "its name or HOST:PORT (default: the only one)"},
    [OPTION_NAME] = {"name", 0, "NAME", "the name to give it"},
    [OPTION_PORT] = {"port", 0, "PORT", "the page's port (default: a free one)"},
    [OPTION_PROPERTY] = {"property", 'p', "KEY=VALUE", "a property of the connection; repeats"},
    [OPTION_RATE] = {"rate", 'r', "HZ", "samples a second; repeats VALUE until stopped"},
    [OPTION_READ_ONLY] = {"read-only", 0, NULL, "refuse all steering from the page"},
    [OPTION_SET] = {"set", 's', "SET", "the configuration set (default: the active one)"},
    [OPTION_STATE] = {"state", 0, "STATE", "alive (default), active, inactive, error or gone"},
    [OPTION_TYPE] = {"type", 0, "TYPE", "the IDL type, in place of the port's own"},
    [OPTION_UNRESPONSIVE] = {"unresponsive", 0, NULL, "also the names that do not answer in time"},
    [OPTION_NAMESERVER] = {"nameserver", 'n', "HOST:PORT",
                           "default: $RTCTL_NAMESERVER, else localhost:2809"},
    [OPTION_TLS] = {"tls", 0, "FILE", "take corba.ssl.* from FILE; default: $RTCTL_TLS"},
    [OPTION_TIMEOUT] = {"timeout", 't', "SECONDS", "how long to wait for an answer"},
    [OPTION_JSON] = {"json", 0, NULL, "print JSON; a stream prints one object a line"},
    [OPTION_HELP] = {"help", 'h', NULL, "print help"},
    [OPTION_VERSION] = {"version", 'V', NULL, "print the version"},
};

#define TYPE_OPTIONS (TAKES(IDL) | TAKES(INCLUDE) | TAKES(TYPE))
#define STREAM_OPTIONS (TAKES(COUNT) | TAKES(LISTEN))
#define WEB_OPTIONS                                                                                \
    (TAKES(PORT) | TAKES(HOST) | TAKES(ALLOW_HOST) | TAKES(CERT) | TAKES(KEY) | TAKES(READ_ONLY))
#define STREAM_TIMEOUT "With --timeout, it fails when nothing arrives for that long.\n"

const command commands[] = {
    {"Look", "ls", "[PATTERN]", "list components and managers, with their states",
     "PATTERN is part of a path, or a shell pattern for a path or an instance name.\n"
     "A process that is silent for 0.5 s, or --timeout, is marked unresponsive.\n",
     run_ls, 0, 1, 0, SUBJECT_COMPONENTS, false, false},
    {NULL, "show", "NAME", "show a component's contexts, ports and parameters",
     "For a manager, it shows its components, types and modules.\n", run_show, 0, 1, TAKES(MANAGER),
     SUBJECT_COMPONENTS, false, false},
    {NULL, "top", "[NAME...]", "show live state, rate, jitter, overruns and drops",
     "Press q to quit. Off a terminal it prints once, or --count times.\n"
     "JITTER and EXEC are means, each followed by its maximum.\n"
     "A dash stands for a figure that the component does not report.\n",
     run_top, 0, MANY, TAKES(COUNT) | TAKES(INTERVAL), SUBJECT_COMPONENTS, false, false},
    {NULL, "graph", "[NAME...]", "print components and connections as DOT",
     "Example:\n  rtctl graph | dot -Tsvg > system.svg\n", run_graph, 0, MANY, 0,
     SUBJECT_COMPONENTS, false, false},
    {NULL, "routes", "BRIDGE", "show a Bridge component's systems and routes",
     "Each route has its peers at both ends, its rate, its losses and the age of its\n"
     "last sample. The bridge renews these twice a second while it is active.\n",
     run_routes, 1, 1, 0, SUBJECT_COMPONENTS, false, false},
    {NULL, "watch", "NAME", "print a component's events as they happen",
     "It attaches an observer, and ends when the component does.\n" STREAM_TIMEOUT, run_watch, 1, 1,
     STREAM_OPTIONS | TAKES(KINDS) | TAKES(HEARTBEAT), SUBJECT_COMPONENTS, false, true},
    {NULL, "log", "NAME", "print a component's log records as they come", STREAM_TIMEOUT, run_log,
     1, 1, STREAM_OPTIONS | TAKES(LEVEL), SUBJECT_COMPONENTS, false, true},
    {NULL, "web", "", "serve a live console for the browser",
     "It prints the address to open, and runs until it is interrupted. Whoever has\n"
     "that address, with its token, can steer the system.\n",
     run_web, 0, 0, WEB_OPTIONS | TAKES(IDL) | TAKES(INCLUDE) | TAKES(LEVEL) | TAKES(LISTEN),
     SUBJECT_NONE, false, false},

    {"Control", "activate", "NAME...", "activate components", "It returns once they are active.\n",
     run_activate, 0, MANY, TAKES(ALL) | TAKES(CONTEXT), SUBJECT_COMPONENTS, false, false},
    {NULL, "deactivate", "NAME...", "deactivate components",
     "It returns once they are inactive. --all passes over those in the error state.\n",
     run_deactivate, 0, MANY, TAKES(ALL) | TAKES(CONTEXT), SUBJECT_COMPONENTS, false, false},
    {NULL, "reset", "NAME...", "bring components out of the error state",
     "--all passes over those that are active.\n", run_reset, 0, MANY, TAKES(ALL) | TAKES(CONTEXT),
     SUBJECT_COMPONENTS, false, false},
    {NULL, "conf", "NAME [KEY[=VALUE]...]", "read or change parameters",
     "Examples:\n"
     "  rtctl conf ConfigSample0                     every set\n"
     "  rtctl conf ConfigSample0 int_param0          one value, bare\n"
     "  rtctl conf ConfigSample0 int_param0=5        change the active set\n"
     "  rtctl conf ConfigSample0 --activate mode1    switch to another set\n",
     run_conf, 1, MANY, TAKES(SET) | TAKES(ACTIVATE), SUBJECT_PARAMETERS, false, false},
    {NULL, "rate", "NAME [HZ]", "read or change a component's rate", "", run_rate, 1, 2,
     TAKES(CONTEXT), SUBJECT_COMPONENTS, false, false},
    {NULL, "tick", "NAME", "run one cycle of an externally triggered context", "", run_tick, 1, 1,
     TAKES(CONTEXT) | TAKES(COUNT), SUBJECT_COMPONENTS, false, false},
    {NULL, "wait", "NAME...", "wait until components appear, or reach a state",
     "It waits 30 s, or --timeout. The name server may start meanwhile.\n", run_wait, 1, MANY,
     TAKES(STATE), SUBJECT_COMPONENTS, false, true},

    {"Ports", "connect", "A.PORT B.PORT", "connect two ports",
     "Data ports use corba_cdr, push and flush unless told otherwise. A key may\n"
     "leave out its \"dataport.\".\n\n"
     "Example:\n  rtctl connect SeqOut0.Long SeqIn0.Long -p subscription_type=new\n",
     run_connect, 2, 2, TAKES(PROPERTY) | TAKES(NAME), SUBJECT_PORTS, false, false},
    {NULL, "disconnect", "A.PORT [B.PORT]", "disconnect two ports, or one from everything", "",
     run_disconnect, 1, 2, TAKES(ID), SUBJECT_PORTS, false, false},
    {NULL, "echo", "A.PORT", "print a port's samples as JSON",
     "It never slows the writer. For an InPort it follows the OutPorts that feed "
     "it.\n" STREAM_TIMEOUT,
     run_echo, 1, 1, STREAM_OPTIONS | TYPE_OPTIONS, SUBJECT_PORTS, false, true},
    {NULL, "hz", "A.PORT", "measure a port's rate and bandwidth",
     "It needs no IDL, and never slows the writer. --count counts reports.\n" STREAM_TIMEOUT,
     run_hz, 1, 1, STREAM_OPTIONS | TAKES(INTERVAL), SUBJECT_PORTS, false, true},
    {NULL, "pub", "A.PORT [VALUE]", "send samples, written as JSON, to an InPort",
     "Without VALUE it sends each line of standard input. `tm` is set to the time of\n"
     "sending unless given. For a type with just `tm` and `data`, the data will do.\n\n"
     "Examples:\n"
     "  rtctl pub ConsoleOut0.in 42\n"
     "  rtctl pub Base0.velocity '{\"data\": {\"vx\": 0.1, \"vy\": 0, \"va\": 0}}' --rate 10\n",
     run_pub, 1, 2, TYPE_OPTIONS | TAKES(COUNT) | TAKES(RATE) | TAKES(LINGER), SUBJECT_PORTS, false,
     false},
    {NULL, "call", "A.PORT [OP [ARG...]]", "call an operation on a service port",
     "Each ARG is JSON; a string or enum may go without quotes. Without OP it lists\n"
     "the operations.\n\n"
     "Example:\n  rtctl call MyServiceProvider0.MyService echo hello\n",
     run_call, 1, MANY, TYPE_OPTIONS | TAKES(INTERFACE), SUBJECT_PORTS, false, false},

    {"Managers", "load", "MODULE", "load a module into a manager", "", run_load, 1, 1,
     TAKES(MANAGER) | TAKES(ENTRY), SUBJECT_NONE, false, false},
    {NULL, "create", "TYPE [KEY=VALUE...]", "create a component, and print its name",
     "Example:\n  rtctl create ConfigSample --name left conf.default.int_param0=3\n", run_create, 1,
     MANY, TAKES(MANAGER) | TAKES(NAME), SUBJECT_NONE, false, false},
    {NULL, "delete", "NAME...", "end components",
     "With --manager, NAME is that manager's instance, and needs no name server.\n", run_delete, 1,
     MANY, TAKES(MANAGER), SUBJECT_COMPONENTS, false, false},
    {NULL, "exit", "[NAME...]", "end components, or shut managers down",
     "Give names, or a manager with --manager. It returns once they are gone.\n", run_exit, 0, MANY,
     TAKES(MANAGER), SUBJECT_COMPONENTS, false, false},
    {NULL, "prune", "", "remove dead names from the name server",
     "It keeps each name whose owner may be alive, and says why.\n", run_prune, 0, 0,
     TAKES(DRY_RUN) | TAKES(UNRESPONSIVE), SUBJECT_NONE, false, false},

    {"Files", "save", "FILE [NAME...]", "save connections, parameters and rates as XML",
     "It saves every living component, or the ones named, in the RtsProfile format of\n"
     "rtcryo and RTSystemEditor. FILE may be - for standard output.\n",
     run_save, 1, MANY, 0, SUBJECT_NONE, false, false},
    {NULL, "restore", "FILE", "bring running components to a saved state",
     "It changes only what the file names and what differs, so it can be repeated.\n"
     "It neither creates nor activates components. It uses the name servers in the\n"
     "file, unless one is given with -n or $RTCTL_NAMESERVER.\n",
     run_restore, 1, 1, TAKES(DRY_RUN) | TAKES(BY_NAME), SUBJECT_NONE, false, false},
    {NULL, "new", "KIND NAME", "start a module in a new folder NAME",
     "KIND is component, consumer (of an SDO service) or system (of the bridge).\n", run_new, 2, 2,
     0, SUBJECT_TEMPLATES, true, false},
    {NULL, "completion", "", "print the script for bash completion",
     "Example:\n  source <(rtctl completion)\n", run_completion, 0, 0, 0, SUBJECT_NONE, true,
     false},
    {NULL, "help", "[COMMAND]", NULL, "", run_help, 0, 1, 0, SUBJECT_COMMANDS, true, false},
    {NULL, "complete", "-- WORD...", NULL, "", run_complete, 1, MANY, 0, SUBJECT_NONE, true, false},
};

const size_t command_count = COIL_COUNT(commands);
