/* The process's log. While it is open, records pass through a bounded lock-free queue to a writer
 * thread, so a slow or full disk delays nobody. While it is closed, warnings and errors go straight
 * to standard error. */
#ifndef COIL_LOG_H
#define COIL_LOG_H

#include <coil/list.h>

#include <stdarg.h>

COIL_BEGIN_DECLS

typedef enum coil_log_level {
    COIL_LOG_SILENT,
    COIL_LOG_FATAL,
    COIL_LOG_ERROR,
    COIL_LOG_WARN,
    COIL_LOG_INFO,
    COIL_LOG_DEBUG,
    COIL_LOG_TRACE,
    COIL_LOG_VERBOSE,
    COIL_LOG_PARANOID,
} coil_log_level;

/* Longer messages are cut. */
#define COIL_LOG_MESSAGE_SIZE 944

typedef struct coil_log_options {
    coil_log_level level;
    /* Paths to append to; "stdout" and "stderr", in any case, mean those streams. */
    const coil_list *destinations;
    /* For strftime, with %Q for milliseconds and %q for microseconds. NULL for the default. */
    const char *date_format;
    /* Records at least this grave also go to standard error when no destination is a stream. */
    coil_log_level echo_level;
} coil_log_options;

/* Opens the log; the options are copied. A destination that cannot be opened is reported on
 * standard error, which takes its place. One thread at a time opens and closes; others may log
 * meanwhile. Errors: COIL_WRONG_STATE when it is open, COIL_NO_MEMORY, COIL_FAILED. */
COIL_API COIL_CHECKED coil_status coil_log_open(const coil_log_options *options);

/* Writes what is queued and closes the files. Harmless when the log is closed. */
COIL_API void coil_log_close(void);

/* Logs one line; control characters in it are escaped. Thread-safe, and real-time safe while the
 * log is open: a record that finds the queue full is counted, and the count is logged. */
COIL_API void coil_log(coil_log_level level, const char *source, const char *format, ...)
    COIL_PRINTF(3, 4);
COIL_API void coil_log_arguments(coil_log_level level, const char *source, const char *format,
                                 va_list arguments) COIL_PRINTF(3, 0);

/* These four are thread-safe and real-time safe. */
COIL_API bool coil_log_enabled(coil_log_level level);
COIL_API void coil_log_set_level(coil_log_level level);
COIL_API const char *coil_log_level_name(coil_log_level level);

/* Reads a level's name in any case. NORMAL, from old files, is INFO. Errors: COIL_INVALID. */
COIL_API COIL_CHECKED coil_status coil_log_parse_level(const char *name, coil_log_level *level);

COIL_END_DECLS

#endif
