#include <coil/error.h>

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[COIL_ERROR_SIZE];

/* Formats aside first, because the arguments and `cause` may point into the message. */
COIL_PRINTF(2, 0) static void compose(const char *cause, const char *format, va_list arguments)
{
    char text[COIL_ERROR_SIZE] = "";
    (void)vsnprintf(text, sizeof text, format, arguments);
    size_t length = strlen(text);
    if (cause != NULL && length + sizeof ": " < sizeof text) {
        int room = (int)(sizeof text - length - sizeof ": ");
        (void)snprintf(text + length, sizeof text - length, ": %.*s", room, cause);
    }
    memcpy(message, text, strlen(text) + 1);
}

void coil_error_set(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(NULL, format, arguments);
    va_end(arguments);
}

void coil_error_prefix(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(message, format, arguments);
    va_end(arguments);
}

void coil_error_clear(void)
{
    message[0] = '\0';
}

static coil_status status_of(int errno_value)
{
    switch (errno_value) {
    case ENOMEM:
        return COIL_NO_MEMORY;
    case EINVAL:
        return COIL_INVALID;
    case ENOENT:
    case ENOTDIR:
        return COIL_NOT_FOUND;
    case EEXIST:
        return COIL_EXISTS;
    case EPERM:
    case EACCES:
        return COIL_DENIED;
    case ETIMEDOUT:
        return COIL_TIMEOUT;
    default:
        return COIL_FAILED;
    }
}

coil_status coil_fail_errno(int errno_value, const char *format, ...)
{
    /* Unlike strerror, this neither translates nor allocates. */
    const char *cause = strerrordesc_np(errno_value);
    va_list arguments;
    va_start(arguments, format);
    compose(cause != NULL ? cause : "unknown error", format, arguments);
    va_end(arguments);
    return status_of(errno_value);
}

const char *coil_error_message(void)
{
    return message;
}

coil_saved_error coil_error_save(void)
{
    coil_saved_error saved;
    memcpy(saved.message, message, sizeof message);
    return saved;
}
