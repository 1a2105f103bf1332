/* rtidl: turns X.idl into X.h and X.c. */
#include "writer.h"

#include <coil/file.h>
#include <coil/properties.h>

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char usage[] =
    "Usage: rtidl [OPTION]... FILE.idl...\n"
    "Writes FILE.h and FILE.c: C types, descriptors, client stubs and servant tables.\n\n"
    "  -o, --output FOLDER        where to write, instead of the current folder\n"
    "  -I, --include FOLDER       look here for included files, before the installed ones\n"
    "  -D, --define NAME[=VALUE]  define a macro\n"
    "      --depfile              also write FILE.d, which lists the files read, for make\n"
    "      --export               export the descriptors from the library they are built into\n"
    "      --check                only check the files, and write nothing\n"
    "  -h, --help                 show this help\n"
    "      --version              show the version\n";

enum {
    EXIT_USAGE = 2,
    CONTINUE = -1
};

typedef struct settings {
    const char *output;
    coil_list folders;
    coil_list macros;
    int depfile;
    int exported;
    int check_only;
} settings;

static void add_for_make(coil_text *out, const char *path)
{
    for (; *path != '\0'; path++) {
        coil_text_add(out, *path == ' ' || *path == '#' ? "\\" : *path == '$' ? "$" : "");
        coil_text_add_bytes(out, path, 1);
    }
}

static void write_dependencies(c_writer *writer, const char *folder, coil_text *out)
{
    add_for_make(out, format_name(writer, "%s/%s.h", folder, writer->stem));
    coil_text_add(out, ":");
    for (uint32_t i = 0; i < writer->unit->files.length; i++) {
        coil_text_add(out, " \\\n  ");
        add_for_make(out, writer->unit->files.data[i]);
    }
    coil_text_add(out, "\n");
}

/* A file that would not change is left alone, so that what includes it is not built again. */
static coil_status save(c_writer *writer, const char *folder, char extension, const coil_text *text)
{
    const char *path = format_name(writer, "%s/%s.%c", folder, writer->stem, extension);
    if (writer->failed || text->failed) {
        return coil_fail(COIL_NO_MEMORY, "out of memory while writing %s", path);
    }
    coil_text old = {0};
    bool same = coil_file_read(path, text->length, &old) == COIL_OK &&
                strcmp(coil_text_string(&old), coil_text_string(text)) == 0;
    coil_text_clear(&old);
    return same ? COIL_OK : coil_file_write(path, text->data, text->length);
}

static coil_status write_files(c_writer *writer, const settings *chosen)
{
    coil_status status = COIL_OK;
    for (const char *kind = chosen->depfile ? "hcd" : "hc"; status == COIL_OK && *kind != '\0';
         kind++) {
        coil_text text = {0};
        if (*kind == 'd') {
            write_dependencies(writer, chosen->output, &text);
        } else {
            coil_text_add_format(&text, "/* Written by rtidl from %s.idl. Do not edit. */\n",
                                 writer->stem);
            (*kind == 'h' ? write_header : write_source)(writer, &text);
        }
        status = save(writer, chosen->output, *kind, &text);
        coil_text_clear(&text);
    }
    return status;
}

static bool is_same_file(const char *left, const char *right)
{
    struct stat one;
    struct stat other;
    return stat(left, &one) == 0 && stat(right, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

/* `written` maps the stem of each file that was translated before to that file's path. */
static coil_status claim_outputs(c_writer *writer, const char *folder, const char *path,
                                 coil_properties *written)
{
    const char *earlier = coil_properties_get(written, writer->stem, path);
    if (strcmp(earlier, path) != 0 && !is_same_file(earlier, path)) {
        return coil_fail(COIL_EXISTS, "%s and %s would both be written as %s/%s.h", earlier, path,
                         folder, writer->stem);
    }
    for (const char *kind = "hcd"; *kind != '\0'; kind++) {
        if (is_same_file(path, format_name(writer, "%s/%s.%c", folder, writer->stem, *kind))) {
            return coil_fail(COIL_EXISTS, "%s would be replaced by its own translation", path);
        }
    }
    return coil_properties_set(written, writer->stem, path);
}

static coil_status translate(const settings *chosen, const char *path, coil_properties *written)
{
    const idl_options options = {.folders = &chosen->folders, .macros = &chosen->macros};
    idl_unit unit = {0};
    c_writer writer = {.unit = &unit, .exported = chosen->exported != 0};
    const char *slash = strrchr(path, '/');
    const char *file = slash != NULL ? slash + 1 : path;
    const char *dot = strrchr(file, '.');
    writer.stem = format_name(&writer, "%.*s", dot != NULL ? (int)(dot - file) : -1, file);
    coil_status status = idl_unit_read(&unit, &options, path, NULL);
    if (status == COIL_OK) {
        status = check_c_names(&writer);
    }
    if (status == COIL_OK && !chosen->check_only) {
        status = claim_outputs(&writer, chosen->output, path, written);
    }
    if (status == COIL_OK && !chosen->check_only) {
        status = write_files(&writer, chosen);
    }
    coil_map_clear(&writer.done, NULL);
    rtm_arena_clear(&writer.arena);
    idl_unit_clear(&unit);
    return status;
}

/* Returns the exit status, or CONTINUE. */
static int read_options(int count, char **arguments, settings *chosen)
{
    const struct option options[] = {{"output", required_argument, NULL, 'o'},
                                     {"include", required_argument, NULL, 'I'},
                                     {"define", required_argument, NULL, 'D'},
                                     {"depfile", no_argument, &chosen->depfile, 1},
                                     {"export", no_argument, &chosen->exported, 1},
                                     {"check", no_argument, &chosen->check_only, 1},
                                     {"help", no_argument, NULL, 'h'},
                                     {"version", no_argument, NULL, 'V'},
                                     {0}};
    for (;;) {
        int option = getopt_long(count, arguments, "o:I:D:h", options, NULL);
        if (option == -1 && optind < count) {
            return CONTINUE;
        }
        if (option == -1 || option == '?') {
            fputs(usage, stderr);
            return EXIT_USAGE;
        }
        if (option == 'h' || option == 'V') {
            fputs(option == 'h' ? usage : "rtidl " ARMATURE_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        }
        if (option == 'o') {
            chosen->output = optarg;
        } else if (option != 0 &&
                   coil_list_append(option == 'I' ? &chosen->folders : &chosen->macros, optarg) !=
                       COIL_OK) {
            fprintf(stderr, "rtidl: %s\n", coil_error_message());
            return EXIT_FAILURE;
        }
    }
}

int main(int count, char **arguments)
{
    settings chosen = {.output = "."};
    coil_properties written = {0};
    int result = read_options(count, arguments, &chosen);
    if (result == CONTINUE) {
        result = EXIT_SUCCESS;
        for (int i = optind; i < count; i++) {
            if (translate(&chosen, arguments[i], &written) != COIL_OK) {
                fprintf(stderr, "%s\n", coil_error_message());
                result = EXIT_FAILURE;
            }
        }
    }
    coil_properties_clear(&written);
    coil_list_clear(&chosen.folders, NULL);
    coil_list_clear(&chosen.macros, NULL);
    return result;
}
