/* new. Each kind of module is a folder of templates, in whose names and text @NAME@ stands for the
 * module's name and @PREFIX@ for the top of this installation. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <coil/file.h>
#include <coil/process.h>

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define TEMPLATES "share/armature/templates"
#define SUFFIX ".in"

enum {
    LONGEST_NAME = 64,
    TEMPLATE_LIMIT = 65536
};

typedef struct project {
    const char *name;
    char *prefix;    /* of this installation */
    char *templates; /* the folder for its kind */
    coil_list written;
} project;

coil_status list_templates(coil_list *kinds)
{
    char *folder = coil_installed_path(TEMPLATES);
    coil_status status = folder != NULL ? coil_folder_list(folder, kinds)
                                        : coil_fail(COIL_NOT_FOUND, "cannot locate " TEMPLATES);
    free(folder);
    return status;
}

static coil_status check_kind(invocation *self, const char *kind)
{
    coil_list kinds = {0};
    coil_status status = list_templates(&kinds);
    if (status == COIL_OK && !coil_list_has_text(&kinds, kind)) {
        coil_text choices = {0};
        coil_text_add_joined(&choices, &kinds, " or ");
        status =
            misuse(self, "there is no template '%s': use %s", kind, coil_text_string(&choices));
        coil_text_clear(&choices);
    }
    coil_list_clear(&kinds, free);
    return status;
}

static coil_status check_name(invocation *self, const char *name)
{
    bool valid = isalpha((unsigned char)name[0]) && strlen(name) <= LONGEST_NAME;
    for (const char *next = name; *next != '\0'; next++) {
        valid = valid && (isalnum((unsigned char)*next) || *next == '_');
    }
    return valid ? COIL_OK
                 : misuse(self,
                          "'%s' cannot name a module: use up to %d letters, digits and "
                          "underscores, starting with a letter",
                          name, LONGEST_NAME);
}

static void expand(const project *made, const char *text, size_t length, coil_text *result)
{
    for (const char *end = text + length; text < end;) {
        if (coil_starts_with(text, "@NAME@")) {
            coil_text_add(result, made->name);
            text += strlen("@NAME@");
        } else if (coil_starts_with(text, "@PREFIX@")) {
            coil_text_add(result, made->prefix);
            text += strlen("@PREFIX@");
        } else {
            coil_text_add_bytes(result, text++, 1);
        }
    }
}

static coil_status write_file(project *made, const char *template)
{
    coil_text source = {0};
    coil_text path = {0};
    coil_text content = {0};
    char *from = coil_format("%s/%s", made->templates, template);
    coil_status status =
        from != NULL ? coil_file_read(from, TEMPLATE_LIMIT, &source) : coil_fail_memory();
    coil_text_add_format(&path, "%s/", made->name);
    expand(made, template, strlen(template) - strlen(SUFFIX), &path);
    expand(made, coil_text_string(&source), source.length, &content);
    if (status == COIL_OK) {
        status = path.failed || content.failed
                     ? coil_fail_memory()
                     : coil_file_write(path.data, coil_text_string(&content), content.length);
    }
    if (status == COIL_OK) {
        status = coil_list_append_text(&made->written, path.data);
    }
    free(from);
    coil_text_clear(&source);
    coil_text_clear(&path);
    coil_text_clear(&content);
    return status;
}

static coil_status write_project(project *made)
{
    if (mkdir(made->name, 0777) != 0) {
        return coil_fail_errno(errno, "cannot make the folder %s", made->name);
    }
    coil_list templates = {0};
    coil_status status = coil_folder_list(made->templates, &templates);
    for (size_t i = 0; status == COIL_OK && i < templates.count; i++) {
        if (coil_ends_with(templates.items[i], SUFFIX)) {
            status = write_file(made, templates.items[i]);
        }
    }
    coil_list_clear(&templates, free);
    if (status != COIL_OK) {
        for (size_t i = 0; i < made->written.count; i++) {
            (void)remove(made->written.items[i]);
        }
        (void)remove(made->name);
    }
    return status;
}

/* Prints the text so that a shell reads it as part of one word. */
static void print_for_shell(const char *text)
{
    for (; *text != '\0'; text++) {
        bool special = strchr(" \t!\"#$&'()*;<>?[\\]^`{|}", *text) != NULL;
        printf("%s%c", special ? "\\" : "", *text);
    }
}

static coil_status print_project(const invocation *self, const project *made)
{
    if (self->json) {
        coil_text json = {0};
        json_open(&json, NULL, '{');
        json_text(&json, "folder", made->name);
        json_texts(&json, "files", &made->written);
        json_close(&json, '}');
        return json_print(&json);
    }
    for (size_t i = 0; i < made->written.count; i++) {
        print_line(PLAIN, "wrote %s", (char *)made->written.items[i]);
    }
    bool is_system = strcmp(word(self, 0), "system") == 0;
    printf("\nTo build and run it:\n  cd %s\n  cmake -B build && cmake --build build\n  ",
           made->name);
    print_for_shell(made->prefix);
    printf("/bin/%s\n",
           is_system ? "rtbridge --is-prefix-path build routes.yaml" : "rtcd -f rtc.conf");
    return COIL_OK;
}

coil_status run_new(invocation *self)
{
    COIL_TRY(check_kind(self, word(self, 0)));
    COIL_TRY(check_name(self, word(self, 1)));
    char *top = coil_installed_path(".");
    project made = {.name = word(self, 1), .prefix = top != NULL ? coil_real_path(top) : NULL};
    free(top);
    if (made.prefix != NULL) {
        made.templates = coil_format("%s/" TEMPLATES "/%s", made.prefix, word(self, 0));
    }
    coil_status status = made.templates != NULL ? write_project(&made) : coil_fail_memory();
    if (status == COIL_OK) {
        status = print_project(self, &made);
    }
    coil_list_clear(&made.written, free);
    free(made.templates);
    free(made.prefix);
    return status;
}
