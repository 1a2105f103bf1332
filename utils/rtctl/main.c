/* rtctl: the command-line front end of rtm/client. */
#include "output.h"
#include "rtctl.h"

#include <locale.h>
#include <signal.h>

enum {
    EXIT_FAILED = 1,
    EXIT_USAGE,
    EXIT_NOT_FOUND,
    EXIT_UNREACHABLE,
    EXIT_TIMEOUT
};

static int exit_code(const invocation *self, coil_status status)
{
    switch (status) {
    case COIL_OK:
        return 0;
    case COIL_NOT_FOUND:
        return EXIT_NOT_FOUND;
    case COIL_UNREACHABLE:
        return EXIT_UNREACHABLE;
    case COIL_TIMEOUT:
        return EXIT_TIMEOUT;
    default:
        return self->misused ? EXIT_USAGE : EXIT_FAILED;
    }
}

static void explain(invocation *self, coil_status status)
{
    if (status == COIL_OK || self->reported) {
        return;
    }
    note("%s", coil_error_message());
    if (self->misused) {
        (void)fprintf(stderr, "Try 'rtctl %s%s--help'.\n",
                      self->command != NULL ? self->command->name : "",
                      self->command != NULL ? " " : "");
    }
}

static coil_status run(invocation *self)
{
    if (has_option(self, OPTION_VERSION)) {
        printf(self->json ? "{\"version\":\"%s\"}\n" : "rtctl (Armature) %s\n", ARMATURE_VERSION);
        return COIL_OK;
    }
    if (self->command == NULL) {
        self->misused = self->reported = !has_option(self, OPTION_HELP);
        print_overview(self->misused ? stderr : stdout);
        return self->misused ? coil_fail(COIL_INVALID, "no command") : COIL_OK;
    }
    if (has_option(self, OPTION_HELP)) {
        print_command_help(self->command);
        return COIL_OK;
    }
    if (!self->command->offline) {
        COIL_TRY(open_session(self));
    }
    return self->command->run(self);
}

int main(int count, char **arguments)
{
    /* For the widths of names in tables. */
    (void)setlocale(LC_CTYPE, "C.UTF-8");
    /* A reader that leaves, such as `head`, must not keep a stream from detaching. */
    (void)signal(SIGPIPE, SIG_IGN);

    invocation self = {0};
    coil_status status = parse_arguments(&self, (size_t)count - 1, arguments + 1);
    if (status == COIL_OK) {
        status = run(&self);
    }
    if (status == COIL_OK) {
        status = flush_output();
    }
    status = status == OUTPUT_CLOSED && output_is_closed() ? COIL_OK : status;
    explain(&self, status);
    close_session(&self);
    clear_arguments(&self);
    return exit_code(&self, status);
}
