#include "record.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LONGEST_LINE 1024

void record(const char *format, ...)
{
    char line[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    size_t length = strlen(line);
    line[length++] = '\n';
    int file = open("../calls", O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (write(file, line, length) != (ssize_t)length) {
        abort();
    }
    close(file);
}

bool ordered(const char *who, const char *order, const char *what)
{
    char path[LONGEST_LINE];
    (void)snprintf(path, sizeof path, "../%s.%s.%s", who, order, what);
    return access(path, F_OK) == 0;
}

void hold_if_ordered(const char *who, const char *what)
{
    while (ordered(who, "hold", what)) {
        usleep(1000);
    }
}
