#include "keyboard.h"

#include <coil/queue.h>
#include <coil/thread.h>
#include <coil/wakeup.h>

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define QUEUE_CAPACITY 64

struct keyboard {
    coil_queue *words;
    coil_wakeup wakeup;
    atomic_bool wanted;
    atomic_bool closing;
    int closing_event; /* ends a wait for standard input */
    coil_thread *worker;
};

/* A process has one standard input, so its keyboards take turns, a word each. */
static atomic_flag input_taken = ATOMIC_FLAG_INIT;
static coil_wakeup input_released;

/* False at the end of the input, and on closing. */
static bool read_character(const keyboard *self, char *character)
{
    struct pollfd waits[] = {{STDIN_FILENO, POLLIN, 0}, {self->closing_event, POLLIN, 0}};
    return poll(waits, COIL_COUNT(waits), -1) > 0 && waits[1].revents == 0 &&
           read(STDIN_FILENO, character, 1) == 1;
}

static bool read_word(const keyboard *self, char word[KEYBOARD_WORD_SIZE])
{
    size_t length = 0;
    for (char character = 0; read_character(self, &character);) {
        if (isspace((unsigned char)character)) {
            if (length > 0) {
                break;
            }
        } else if (length + 1 < KEYBOARD_WORD_SIZE) {
            word[length++] = character;
        } else {
            memset(word + length - 3, '.', 3);
        }
    }
    word[length] = '\0';
    return length > 0;
}

/* These two are false on closing. */
static bool wait_for_room(keyboard *self)
{
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&self->wakeup);
        if (atomic_load(&self->closing)) {
            return false;
        }
        if (atomic_load(&self->wanted) && coil_queue_length(self->words) < QUEUE_CAPACITY / 2) {
            return true;
        }
        coil_wakeup_wait(&self->wakeup, seen, COIL_NEVER);
    }
}

static bool wait_for_turn(keyboard *self)
{
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&input_released);
        if (atomic_load(&self->closing)) {
            return false;
        }
        if (!atomic_flag_test_and_set(&input_taken)) {
            return true;
        }
        coil_wakeup_wait(&input_released, seen, COIL_NEVER);
    }
}

static void work(void *argument)
{
    keyboard *self = argument;
    while (wait_for_room(self) && wait_for_turn(self)) {
        char word[KEYBOARD_WORD_SIZE] = "";
        bool found = read_word(self, word);
        atomic_flag_clear(&input_taken);
        coil_wakeup_notify(&input_released);
        if (!found) {
            return;
        }
        char *slot = coil_queue_reserve(self->words);
        memcpy(slot, word, sizeof word);
        coil_queue_commit(self->words, slot);
    }
}

static coil_status start(keyboard *self)
{
    self->closing_event = eventfd(0, EFD_CLOEXEC);
    if (self->closing_event < 0) {
        return coil_fail_errno(errno, "cannot open the keyboard");
    }
    COIL_TRY(coil_queue_create(QUEUE_CAPACITY, KEYBOARD_WORD_SIZE, &self->words));
    return coil_thread_start("keyboard", work, self, &self->worker);
}

coil_status keyboard_open(keyboard **opened)
{
    keyboard *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return coil_fail_memory();
    }
    coil_status status = start(self);
    if (status != COIL_OK) {
        keyboard_close(self);
        return status;
    }
    *opened = self;
    return COIL_OK;
}

void keyboard_close(keyboard *self)
{
    if (self->closing_event >= 0) {
        atomic_store(&self->closing, true);
        coil_wakeup_notify(&self->wakeup);
        coil_wakeup_notify(&input_released);
        eventfd_write(self->closing_event, 1);
        coil_thread_join(self->worker);
        close(self->closing_event);
    }
    coil_queue_destroy(self->words);
    free(self);
}

bool keyboard_take(keyboard *self, char word[KEYBOARD_WORD_SIZE])
{
    const char *oldest = coil_queue_front(self->words);
    if (oldest != NULL) {
        memcpy(word, oldest, KEYBOARD_WORD_SIZE);
        coil_queue_pop(self->words);
    }
    if (!atomic_exchange(&self->wanted, true) || oldest != NULL) {
        coil_wakeup_notify(&self->wakeup);
    }
    return oldest != NULL;
}
