/* One result type, and a message for each thread that says what failed and why.
 *
 * A function that returns anything but COIL_OK has set the calling thread's message. Everything
 * here is thread-safe and real-time safe.
 */
#ifndef COIL_ERROR_H
#define COIL_ERROR_H

#include <coil/api.h>

COIL_BEGIN_DECLS

typedef enum coil_status {
    COIL_OK = 0,
    COIL_FAILED,      /* no other code fits */
    COIL_NO_MEMORY,   /* an allocation failed */
    COIL_INVALID,     /* an argument or an input is malformed */
    COIL_NOT_FOUND,   /* the thing named does not exist */
    COIL_EXISTS,      /* the name or the connection is taken */
    COIL_WRONG_STATE, /* valid, but not now */
    COIL_UNSUPPORTED, /* valid, but this build or peer cannot do it */
    COIL_DENIED,      /* not permitted */
    COIL_LIMIT,       /* past a stated limit of size, depth or count */
    COIL_TIMEOUT,     /* the deadline passed */
    COIL_UNREACHABLE, /* the peer cannot be reached, or no longer has the object */
    COIL_RAISED,      /* a remote operation raised one of its declared exceptions */
    COIL_EMPTY,       /* there is nothing to read */
    COIL_FULL,        /* there is no room to write */
} coil_status;

/* Messages longer than this, with the terminator, are cut. */
#define COIL_ERROR_SIZE 1024

/* Replace the thread's message, or put "<text>: " before it. Arguments may point into it. */
COIL_API void coil_error_set(const char *format, ...) COIL_PRINTF(1, 2);
COIL_API void coil_error_prefix(const char *format, ...) COIL_PRINTF(1, 2);

/* Empties the thread's message, before calling code that might fail without setting one. */
COIL_API void coil_error_clear(void);

/* Sets the message to "<text>: <what errno_value means>" and returns the nearest status. */
COIL_API coil_status coil_fail_errno(int errno_value, const char *format, ...) COIL_PRINTF(2, 3);

/* The thread's message. It is valid until the thread's next failure. */
COIL_API const char *coil_error_message(void);

/* A copy of it, to carry across clean-up that may fail in turn. */
typedef struct coil_saved_error {
    char message[COIL_ERROR_SIZE];
} coil_saved_error;
COIL_API coil_saved_error coil_error_save(void);

/* `return coil_fail(COIL_INVALID, "rate %g is not positive", rate);`
 * These are macros so that compilers and analysers can see which status comes back. */
#define coil_fail(status, ...) (coil_error_set(__VA_ARGS__), (status))
#define coil_fail_within(status, ...) (coil_error_prefix(__VA_ARGS__), (status))
#define coil_fail_memory() coil_fail(COIL_NO_MEMORY, "out of memory")

/* Returns from the calling function when `call` fails. For code with nothing to undo. */
#define COIL_TRY(call)                                                                             \
    do {                                                                                           \
        coil_status coil_try_status = (call);                                                      \
        if (coil_try_status != COIL_OK) {                                                          \
            return coil_try_status;                                                                \
        }                                                                                          \
    } while (0)

COIL_END_DECLS

#endif
