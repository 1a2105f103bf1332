#include "rtctl.h"

static void print_options(FILE *stream, uint64_t which)
{
    for (option_id id = 0; id < OPTION_END; id++) {
        const option *about = &options[id];
        if ((which >> id & 1) == 0) {
            continue;
        }
        char letter[] = {'-', about->letter, ',', '\0'};
        char usage[64];
        (void)snprintf(usage, sizeof usage, "%-3s --%s %s", about->letter != 0 ? letter : "",
                       about->name, about->value != NULL ? about->value : "");
        (void)fprintf(stream, "  %-27s %s\n", usage, about->help);
    }
}

void print_overview(FILE *stream)
{
    (void)fputs("Usage: rtctl [-n HOST:PORT] COMMAND [ARGUMENT...]\n\n"
                "Finds, inspects and controls RT-components. A NAME is an instance name, such as\n"
                "SeqOut0, or a path, such as robot.host_cxt/SeqOut0.rtc.\n",
                stream);
    for (size_t i = 0; i < command_count; i++) {
        const command *about = &commands[i];
        if (about->heading != NULL) {
            (void)fprintf(stream, "\n%s:\n", about->heading);
        }
        if (about->summary != NULL) {
            char usage[64];
            (void)snprintf(usage, sizeof usage, "%s %s", about->name, about->arguments);
            (void)fprintf(stream, "  %-27s %s\n", usage, about->summary);
        }
    }
    (void)fputs("\nOptions:\n", stream);
    print_options(stream, COMMON_OPTIONS);
    (void)fputs("\nExit codes: 0 done, 1 refused or failed, 2 bad usage, 3 not found,\n"
                "4 unreachable, 5 timed out. For one command's options: rtctl COMMAND --help\n",
                stream);
}

void print_command_help(const command *about)
{
    printf("Usage: rtctl %s [OPTION...] %s\n", about->name, about->arguments);
    if (about->summary != NULL) {
        printf("\n%c%s.\n", about->summary[0] - 'a' + 'A', about->summary + 1);
    }
    if (about->details[0] != '\0') {
        printf("\n%s", about->details);
    }
    printf("\nOptions:\n");
    print_options(stdout, about->options | (about->offline ? TAKES(JSON) | TAKES(HELP)
                                                           : COMMON_OPTIONS & ~TAKES(VERSION)));
}

coil_status run_help(invocation *self)
{
    if (self->words.count == 0) {
        print_overview(stdout);
        return COIL_OK;
    }
    const command *about = NULL;
    COIL_TRY(require_command(self, word(self, 0), &about));
    print_command_help(about);
    return COIL_OK;
}
