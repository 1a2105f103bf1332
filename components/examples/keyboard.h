/* Standard input for a component. A worker thread waits for it and queues its words, so that a
 * callback can take them without blocking. */
#ifndef EXAMPLES_KEYBOARD_H
#define EXAMPLES_KEYBOARD_H

#include <coil/error.h>

#include <stdbool.h>

/* A longer word is cut, and ends in "...". */
#define KEYBOARD_WORD_SIZE 64

typedef struct keyboard keyboard;

/* The caller closes `*opened`. Not real-time safe. Errors: COIL_NO_MEMORY, COIL_FAILED. */
COIL_CHECKED coil_status keyboard_open(keyboard **opened);
void keyboard_close(keyboard *self);

/* Takes the next word, if there is one. Nothing is read until this is first called. One thread at
 * a time; real-time safe. */
bool keyboard_take(keyboard *self, char word[KEYBOARD_WORD_SIZE]);

#endif
