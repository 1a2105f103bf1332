/* The machine's own limits: port_limits futex|poll|memcpy|handover|loan ROUNDS
 *
 * `memcpy` copies 1 MB on one processor. `handover` copies it into shared memory, wakes another
 * process, and copies it out there, so the bytes have to cross between two processors' caches.
 * `loan` is a futex wake between processes that fill and check 1 MB in place, outside the timing.
 */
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

typedef struct meeting {
    mailbox question;
    mailbox answer;
    uint8_t payload[MEGABYTE];
} meeting;

static uint8_t own_payload[MEGABYTE];

typedef struct manner {
    bool polls;
    bool copies;
    size_t size;
} manner;

static uint8_t *payload_of(meeting *place, manner way)
{
    return way.copies ? own_payload : place->payload;
}

static void answer_rounds(meeting *place, int rounds, manner way)
{
    for (int round = 1; round <= rounds; round++) {
        int64_t start = collect(&place->question, round, way.polls);
        if (way.copies) {
            memcpy(own_payload, place->payload, way.size);
        }
        int64_t time = nanoseconds() - start;
        bool intact = way.size == 0 || is_intact(payload_of(place, way), way.size, way.size, round);
        post(&place->answer, round, intact ? time : DAMAGED, way.polls);
    }
}

static bool time_wakes(int64_t *times, int rounds, manner way)
{
    meeting *place =
        mmap(NULL, sizeof *place, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t reader = place != MAP_FAILED ? fork() : -1;
    if (reader < 0) {
        return false;
    }
    take_processor(reader == 0 ? 1 : 0);
    if (reader == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        answer_rounds(place, rounds, way);
        _exit(0);
    }
    for (int round = 1; round <= rounds; round++) {
        memset(payload_of(place, way), round, way.size);
        wait_out_gap();
        int64_t start = nanoseconds();
        if (way.copies) {
            memcpy(place->payload, own_payload, way.size);
        }
        post(&place->question, round, start, way.polls);
        times[round - 1] = collect(&place->answer, round, way.polls);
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

static bool time_kind(const char *kind, int64_t *times, int rounds)
{
    if (strcmp(kind, "memcpy") == 0) {
        return time_copies(times, rounds);
    }
    manner way = {.polls = strcmp(kind, "poll") == 0, .copies = strcmp(kind, "handover") == 0};
    way.size = way.copies || strcmp(kind, "loan") == 0 ? MEGABYTE : 0;
    return time_wakes(times, rounds, way);
}

int main(int count, char **words)
{
    int rounds = count == 3 ? WARM_UP + (int)strtol(words[2], NULL, 10) : 0;
    int64_t *times = rounds > WARM_UP ? calloc(rounds, sizeof *times) : NULL;
    bool timed = times != NULL && time_kind(words[1], times, rounds);
    if (timed) {
        print_median(times, rounds, 1);
    }
    free(times);
    return timed ? 0 : 1;
}
