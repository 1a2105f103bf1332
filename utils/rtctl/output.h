/* Printing for people. Text from peers passes through here, so that its control characters never
 * reach a terminal. Colour is used only on one. */
#ifndef RTCTL_OUTPUT_H
#define RTCTL_OUTPUT_H

#include <rtm/client/node.h>

typedef enum style {
    PLAIN,
    BOLD,
    DIM,
    GREEN,
    YELLOW,
    RED
} style;

/* The style for a word of rtm_node_state. */
style state_style(const char *state);

/* Adds `string` with control characters and broken UTF-8 escaped; returns its width in columns. */
size_t add_printable(coil_text *text, const char *string);

/* One line on standard output, or one after "rtctl: " on standard error. */
void print_line(style look, const char *format, ...) COIL_PRINTF(2, 3);
void note(const char *format, ...) COIL_PRINTF(1, 2);

/* Errors: OUTPUT_CLOSED when the reader has left, which main takes for a normal end; COIL_FAILED.
 */
#define OUTPUT_CLOSED COIL_FULL
coil_status flush_output(void);
bool output_is_closed(void);

/* Cells are added row by row. Zeroed is empty; a failed allocation shows in table_print. */
typedef struct table {
    const char *alignment; /* an 'l' or 'r' for each column */
    size_t indent;
    size_t most_rows;    /* 0 for no limit */
    size_t most_columns; /* the screen's width, or 0 */
    coil_list cells;
    bool failed;
} table;

void table_add(table *self, style look, const char *format, ...) COIL_PRINTF(3, 4);

/* Adds a row of titles, given with tabs between them. */
void table_add_titles(table *self, const char *titles);

/* Adds the node's instance name or, when that is not known, its last name without the kind. */
void table_add_name(table *self, const rtm_node *node);

/* Prints the table and empties it. Errors: COIL_NO_MEMORY. */
coil_status table_print(table *self);

#endif
