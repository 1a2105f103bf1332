#include "output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

enum {
    MOST_COLUMNS = 16,
    GAP = 2
};

typedef struct cell {
    style look;
    size_t width;
    coil_text text;
} cell;

static bool closed;

static bool uses_colour(void)
{
    static int answer = -1;
    if (answer < 0) {
        const char *refused = getenv("NO_COLOR");
        const char *terminal = getenv("TERM");
        answer = isatty(STDOUT_FILENO) && (refused == NULL || refused[0] == '\0') &&
                 (terminal == NULL || strcmp(terminal, "dumb") != 0);
    }
    return answer != 0;
}

static void print_styled(style look, const char *text)
{
    static const char *const codes[] = {"", "1", "2", "32", "33", "31"};
    if (look != PLAIN && uses_colour()) {
        printf("\033[%sm%s\033[0m", codes[look], text);
    } else {
        (void)fputs(text, stdout);
    }
}

style state_style(const char *state)
{
    if (strcmp(state, "active") == 0) {
        return GREEN;
    }
    if (strcmp(state, "error") == 0 || strcmp(state, "dead") == 0) {
        return RED;
    }
    return strcmp(state, "unresponsive") == 0 ? YELLOW : PLAIN;
}

size_t add_printable(coil_text *text, const char *string)
{
    size_t width = 0;
    for (size_t left = strlen(string); left > 0;) {
        wchar_t character = 0;
        size_t size = mbrtowc(&character, string, left, &(mbstate_t){0});
        int columns = size <= left ? wcwidth(character) : -1;
        if (columns >= 0) {
            coil_text_add_bytes(text, string, size);
        } else if (*string == '\n' || *string == '\t') {
            coil_text_add(text, *string == '\n' ? "\\n" : "\\t");
            size = 1;
            columns = 2;
        } else {
            coil_text_add_format(text, "\\x%02x", (unsigned char)*string);
            size = 1;
            columns = 4;
        }
        width += (size_t)columns;
        string += size;
        left -= size;
    }
    return width;
}

COIL_PRINTF(2, 0) static size_t add_formatted(coil_text *text, const char *format, va_list values)
{
    char *raw = NULL;
    if (vasprintf(&raw, format, values) < 0) {
        text->failed = true;
        return 0;
    }
    size_t width = add_printable(text, raw);
    free(raw);
    return width;
}

void print_line(style look, const char *format, ...)
{
    coil_text line = {0};
    va_list values;
    va_start(values, format);
    add_formatted(&line, format, values);
    va_end(values);
    print_styled(look, line.failed ? "(out of memory)" : coil_text_string(&line));
    (void)putchar('\n');
    coil_text_clear(&line);
}

void note(const char *format, ...)
{
    coil_text line = {0};
    va_list values;
    va_start(values, format);
    add_formatted(&line, format, values);
    va_end(values);
    (void)fflush(stdout);
    (void)fprintf(stderr, "rtctl: %s\n", line.failed ? "out of memory" : coil_text_string(&line));
    coil_text_clear(&line);
}

coil_status flush_output(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout)) {
        return COIL_OK;
    }
    closed = closed || errno == EPIPE || errno == EINTR;
    if (closed) {
        return coil_fail(OUTPUT_CLOSED, "standard output is closed");
    }
    (void)coil_fail_errno(errno, "cannot write to standard output");
    return COIL_FAILED;
}

bool output_is_closed(void)
{
    return closed;
}

void table_add(table *self, style look, const char *format, ...)
{
    cell *added = calloc(1, sizeof *added);
    if (added == NULL || coil_list_append(&self->cells, added) != COIL_OK) {
        free(added);
        self->failed = true;
        return;
    }
    va_list values;
    va_start(values, format);
    added->look = look;
    added->width = add_formatted(&added->text, format, values);
    va_end(values);
    self->failed = self->failed || added->text.failed;
}

void table_add_titles(table *self, const char *titles)
{
    while (*titles != '\0') {
        size_t length = strcspn(titles, "\t");
        table_add(self, BOLD, "%.*s", (int)length, titles);
        titles += length + (titles[length] == '\t' ? 1 : 0);
    }
}

void table_add_name(table *self, const rtm_node *node)
{
    if (node->profile.instance_name.length > 0) {
        table_add(self, PLAIN, "%s", rtm_node_name(node));
        return;
    }
    const char *slash = strrchr(node->path, '/');
    const char *last = slash != NULL ? slash + 1 : node->path;
    const char *dot = strrchr(last, '.');
    table_add(self, PLAIN, "%.*s", (int)(dot != NULL ? (size_t)(dot - last) : strlen(last)), last);
}

static void destroy_cell(void *item)
{
    coil_text_clear(&((cell *)item)->text);
    free(item);
}

/* Padding is held back until more text follows, so that no line ends in blanks. */
static void print_row(const table *self, cell *const *row, const size_t *widths, size_t columns)
{
    size_t padding = self->indent;
    for (size_t i = 0; i < columns; i++) {
        size_t spare = widths[i] - row[i]->width;
        bool right = self->alignment[i] == 'r';
        padding += right ? spare : 0;
        if (row[i]->width > 0) {
            printf("%*s", (int)padding, "");
            print_styled(row[i]->look, coil_text_string(&row[i]->text));
            padding = 0;
        }
        padding += (right ? 0 : spare) + GAP;
    }
    (void)putchar('\n');
}

static size_t columns_that_fit(const table *self, const size_t *widths, size_t columns)
{
    size_t used = self->indent + widths[0];
    for (size_t i = 1; self->most_columns != 0 && i < columns; i++) {
        used += GAP + widths[i];
        if (used > self->most_columns) {
            return i;
        }
    }
    return columns;
}

coil_status table_print(table *self)
{
    size_t columns = strnlen(self->alignment, MOST_COLUMNS);
    size_t rows = self->failed || columns == 0 ? 0 : self->cells.count / columns;
    cell *const *cells = (cell *const *)self->cells.items;
    size_t widths[MOST_COLUMNS] = {0};
    for (size_t i = 0; i < rows * columns; i++) {
        if (cells[i]->width > widths[i % columns]) {
            widths[i % columns] = cells[i]->width;
        }
    }
    size_t shown = self->most_rows != 0 && rows > self->most_rows ? self->most_rows - 1 : rows;
    for (size_t i = 0; i < shown; i++) {
        print_row(self, cells + i * columns, widths, columns_that_fit(self, widths, columns));
    }
    if (shown < rows) {
        print_line(DIM, "and %zu more", rows - shown);
    }
    coil_list_clear(&self->cells, destroy_cell);
    return self->failed ? coil_fail_memory() : COIL_OK;
}
