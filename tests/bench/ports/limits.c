/* The machine's own limits: port_limits futex|poll|memcpy ROUNDS */
#include "rounds.h"

#include <linux/futex.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define MEGABYTE (1 << 20)

typedef struct mailbox {
    _Alignas(128) uint32_t round;
    int64_t time;
} mailbox;

static void post(mailbox *box, uint32_t round, int64_t time, bool polls)
{
    box->time = time;
    __atomic_store_n(&box->round, round, __ATOMIC_RELEASE);
    if (!polls) {
        syscall(SYS_futex, &box->round, FUTEX_WAKE, 1, NULL, NULL, 0);
    }
}

static int64_t collect(mailbox *box, uint32_t round, bool polls)
{
    while (__atomic_load_n(&box->round, __ATOMIC_ACQUIRE) != round) {
        if (!polls) {
            syscall(SYS_futex, &box->round, FUTEX_WAIT, round - 1, NULL, NULL, 0);
        }
    }
    return box->time;
}

static bool time_wakes(int64_t *times, int rounds, bool polls)
{
    mailbox *boxes =
        mmap(NULL, 2 * sizeof *boxes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t reader = boxes != MAP_FAILED ? fork() : -1;
    if (reader < 0) {
        return false;
    }
    take_processor(reader == 0 ? 1 : 0);
    if (reader == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        for (int round = 1; round <= rounds; round++) {
            int64_t start = collect(&boxes[0], round, polls);
            post(&boxes[1], round, nanoseconds() - start, polls);
        }
        _exit(0);
    }
    for (int round = 1; round <= rounds; round++) {
        wait_out_gap();
        post(&boxes[0], round, nanoseconds(), polls);
        times[round - 1] = collect(&boxes[1], round, polls);
    }
    return waitpid(reader, NULL, 0) == reader;
}

static bool time_copies(int64_t *times, int rounds)
{
    static uint8_t from[MEGABYTE];
    static uint8_t into[MEGABYTE];
    for (int round = 0; round < rounds; round++) {
        memset(from, round, sizeof from);
        int64_t start = nanoseconds();
        memcpy(into, from, sizeof from);
        int64_t time = nanoseconds() - start;
        times[round] = is_intact(into, sizeof into, sizeof from, round) ? time : DAMAGED;
    }
    return true;
}

int main(int count, char **words)
{
    int rounds = count == 3 ? WARM_UP + (int)strtol(words[2], NULL, 10) : 0;
    int64_t *times = rounds > WARM_UP ? calloc(rounds, sizeof *times) : NULL;
    bool timed = times != NULL && (strcmp(words[1], "memcpy") == 0
                                       ? time_copies(times, rounds)
                                       : time_wakes(times, rounds, strcmp(words[1], "poll") == 0));
    if (timed) {
        print_median(times, rounds, 1);
    }
    free(times);
    return timed ? 0 : 1;
}
