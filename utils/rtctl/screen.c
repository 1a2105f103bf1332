#include "screen.h"

#include "interrupt.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

/* A signal taken by another thread does not end poll, so it is looked for this often. */
#define LONGEST_POLL (200 * COIL_MILLISECOND)

static struct termios original;

bool screen_exists(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && tcgetattr(STDIN_FILENO, &original) == 0 && terminal != NULL &&
           strcmp(terminal, "dumb") != 0;
}

void screen_enter(void)
{
    struct termios keys = original;
    keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    keys.c_cc[VMIN] = 1;
    /* Suspending would leave the shell on this screen. */
    keys.c_cc[VSUSP] = _POSIX_VDISABLE;
    keys.c_cc[VQUIT] = _POSIX_VDISABLE;
    (void)tcsetattr(STDIN_FILENO, TCSANOW, &keys);
    /* A picture is written at once, so that it does not flicker. */
    static char buffer[64 * 1024];
    (void)setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    (void)fputs("\033[?1049h\033[?25l", stdout);
}

void screen_leave(void)
{
    (void)fputs("\033[?25h\033[?1049l", stdout);
    (void)fflush(stdout);
    (void)tcsetattr(STDIN_FILENO, TCSANOW, &original);
}

void screen_clear(size_t *rows, size_t *columns)
{
    struct winsize size = {0};
    (void)ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    *rows = size.ws_row;
    *columns = size.ws_col;
    (void)fputs("\033[H\033[J", stdout);
}

bool screen_wait(coil_time deadline)
{
    while (!interrupted() && coil_now() < deadline) {
        coil_duration left = deadline - coil_now();
        struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
        int milliseconds = (int)((left < LONGEST_POLL ? left : LONGEST_POLL) / COIL_MILLISECOND);
        if (poll(&input, 1, milliseconds > 0 ? milliseconds : 1) > 0) {
            char key = 0;
            return read(STDIN_FILENO, &key, 1) == 1 && key != 'q' && key != 'Q';
        }
    }
    return !interrupted();
}
