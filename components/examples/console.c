#include "console.h"

#include <coil/queue.h>
#include <coil/thread.h>
#include <coil/wakeup.h>

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define QUEUE_CAPACITY 256

struct console {
    coil_queue *texts;
    coil_wakeup wakeup;
    atomic_size_t left_out;
    atomic_bool closing;
    int closing_event; /* ends a wait for standard output */
    coil_thread *worker;
};

static void write_text(const console *self, const char *text)
{
    struct pollfd waits[] = {{STDOUT_FILENO, POLLOUT, 0}, {self->closing_event, POLLIN, 0}};
    if (poll(waits, COIL_COUNT(waits), -1) > 0 && waits[0].revents == POLLOUT) {
        COIL_IGNORE(write(STDOUT_FILENO, text, strlen(text)));
    }
}

static void write_queued(console *self)
{
    for (const char *text; (text = coil_queue_front(self->texts)) != NULL;) {
        write_text(self, text);
        coil_queue_pop(self->texts);
    }
    size_t left_out = atomic_exchange(&self->left_out, 0);
    if (left_out > 0) {
        char note[CONSOLE_TEXT_SIZE];
        (void)snprintf(note, sizeof note, "(%zu lines were left out: the console is too slow)\n",
                       left_out);
        write_text(self, note);
    }
}

static void work(void *argument)
{
    console *self = argument;
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&self->wakeup);
        bool closing = atomic_load(&self->closing);
        write_queued(self);
        if (closing) {
            return;
        }
        coil_wakeup_wait(&self->wakeup, seen, COIL_NEVER);
    }
}

static coil_status start(console *self)
{
    self->closing_event = eventfd(0, EFD_CLOEXEC);
    if (self->closing_event < 0) {
        return coil_fail_errno(errno, "cannot open the console");
    }
    COIL_TRY(coil_queue_create(QUEUE_CAPACITY, CONSOLE_TEXT_SIZE, &self->texts));
    return coil_thread_start("console", work, self, &self->worker);
}

coil_status console_open(console **opened)
{
    console *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return coil_fail_memory();
    }
    coil_status status = start(self);
    if (status != COIL_OK) {
        console_close(self);
        return status;
    }
    *opened = self;
    return COIL_OK;
}

void console_close(console *self)
{
    if (self == NULL) {
        return;
    }
    if (self->closing_event >= 0) {
        atomic_store(&self->closing, true);
        coil_wakeup_notify(&self->wakeup);
        eventfd_write(self->closing_event, 1);
        coil_thread_join(self->worker);
        close(self->closing_event);
    }
    coil_queue_destroy(self->texts);
    free(self);
}

void console_print(console *self, const char *format, ...)
{
    char *text = coil_queue_reserve(self->texts);
    if (text == NULL) {
        atomic_fetch_add(&self->left_out, 1);
    } else {
        va_list arguments;
        va_start(arguments, format);
        if (vsnprintf(text, CONSOLE_TEXT_SIZE, format, arguments) >= CONSOLE_TEXT_SIZE) {
            text[CONSOLE_TEXT_SIZE - 2] = '\n';
        }
        va_end(arguments);
        coil_queue_commit(self->texts, text);
    }
    coil_wakeup_notify(&self->wakeup);
}
