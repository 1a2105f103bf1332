/* The manager as a whole program. */
#include <rtm/manager/manager_private.h>

#include <rtm/manager/check.h>
#include <rtm/manager/settings.h>
#include <rtm/manager/signals.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXIT_USAGE 2

static const char help[] =
    "Hosts RT-components, as the settings in an rtc.conf ask.\n"
    "\n"
    "  -f FILE          read FILE; otherwise $RTC_MANAGER_CONFIG, ./rtc.conf, /etc/rtc.conf,\n"
    "                   /etc/rtc/rtc.conf, or the last two under /usr/local\n"
    "  -i               go on if FILE does not exist\n"
    "  -o KEY:VALUE     override a setting; may be repeated\n"
    "  -p PORT          listen on PORT\n"
    "  -d               be a master manager\n"
    "  -a               do not serve the manager object\n"
    "  --check          start nothing; print each setting and where it came from, and\n"
    "                   exit 0 if they are usable\n"
    "  --list-settings  describe every setting\n"
    "  -h, --help       show this text\n"
    "  --version        show the version\n"
    "\n"
    "SIGINT and SIGTERM deactivate and finalize every component, and unbind its names.\n";

static coil_status run_once(const rtm_command_line *arguments, void (*setup)(rtm_manager *),
                            bool *again)
{
    rtm_manager *manager = NULL;
    COIL_TRY(rtm_manager_open(arguments, &manager));
    manager->restart_arguments = arguments;
    rtm_manager_handle_signals(manager);
    coil_status status = setup != NULL ? rtm_modules_run(manager->modules, setup) : COIL_OK;
    if (status == COIL_OK) {
        status = rtm_manager_start(manager);
    }
    /* Ending the components may set other messages. */
    const coil_saved_error failure = coil_error_save();
    if (status == COIL_OK) {
        rtm_manager_wait(manager, COIL_NEVER);
        coil_log(COIL_LOG_INFO, RTM_MANAGER_LOG, "shutting down");
    }
    *again = rtm_manager_close(manager) && !rtm_signals_seen();
    return status == COIL_OK ? COIL_OK : coil_fail(status, "%s", failure.message);
}

static coil_status run(const rtm_command_line *arguments, void (*setup)(rtm_manager *))
{
    coil_status status = COIL_OK;
    for (bool again = true; again && status == COIL_OK;) {
        status = run_once(arguments, setup, &again);
    }
    return status;
}

static coil_status list_settings(void)
{
    coil_text text = {0};
    rtm_settings_describe(&text);
    coil_status status = coil_text_status(&text);
    (void)fputs(coil_text_string(&text), stdout);
    coil_text_clear(&text);
    return status;
}

static int act(const char *program, const rtm_command_line *arguments, void (*setup)(rtm_manager *))
{
    coil_status status = COIL_OK;
    switch (arguments->action) {
    case RTM_PROGRAM_CHECK:
        return rtm_check_settings(arguments) ? EXIT_SUCCESS : EXIT_FAILURE;
    case RTM_PROGRAM_HELP:
        (void)printf("Usage: %s [OPTION]...\n%s", program, help);
        break;
    case RTM_PROGRAM_VERSION:
        (void)printf("%s (Armature) " ARMATURE_VERSION "\n", program);
        break;
    case RTM_PROGRAM_LIST_SETTINGS:
        status = list_settings();
        break;
    case RTM_PROGRAM_RUN:
        /* Never released: a signal between two lifetimes, or just before the process exits, must
         * not turn a clean end into a killing. */
        rtm_signals_catch();
        status = run(arguments, setup);
        break;
    }
    if (status != COIL_OK) {
        (void)fprintf(stderr, "%s: %s\n", program, coil_error_message());
    }
    return status == COIL_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

int rtm_manager_main(int argc, char *const *argv, void (*setup)(rtm_manager *manager))
{
    const char *program = argc > 0 ? rtm_path_file_name(argv[0]) : "rtcd";
    rtm_command_line arguments = {0};
    int exit_status = EXIT_USAGE;
    if (rtm_command_line_parse(argc, argv, &arguments) == COIL_OK) {
        exit_status = act(program, &arguments, setup);
    } else {
        (void)fprintf(stderr, "%s: %s\nTry '%s --help'.\n", program, coil_error_message(), program);
    }
    coil_properties_clear(&arguments.overrides);
    return exit_status;
}
