/* Taking over the terminal, for top. */
#ifndef RTCTL_SCREEN_H
#define RTCTL_SCREEN_H

#include <coil/clock.h>

#include <stdbool.h>
#include <stddef.h>

/* Whether standard input and output are a terminal that can be drawn on. */
bool screen_exists(void);

void screen_enter(void);
void screen_leave(void);

/* Starts a new picture, and gives its size, or zeros when that is unknown. */
void screen_clear(size_t *rows, size_t *columns);

/* Waits until `deadline` or a key. False when the user wants to leave. */
bool screen_wait(coil_time deadline);

#endif
