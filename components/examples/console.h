/* Standard output for a component. Printing can block for as long as a terminal or a pipe likes,
 * so a callback only queues its text, and a worker thread writes it. */
#ifndef EXAMPLES_CONSOLE_H
#define EXAMPLES_CONSOLE_H

#include <coil/error.h>

/* Longer text is cut. */
#define CONSOLE_TEXT_SIZE 256

typedef struct console console;

/* The caller closes `*opened`. Not real-time safe. Errors: COIL_NO_MEMORY, COIL_FAILED. */
COIL_CHECKED coil_status console_open(console **opened);

/* Writes what standard output will take at once, and frees. NULL is harmless. */
void console_close(console *self);

/* Thread-safe and real-time safe. Text that finds the queue full is counted and left out. */
void console_print(console *self, const char *format, ...) COIL_PRINTF(2, 3);

#endif
