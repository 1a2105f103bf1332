#include <coil/thread.h>
#include <coil/wakeup.h>
#include <unit.h>

#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define PLAYERS 4
#define TURNS 8000

typedef struct game {
    coil_wakeup wakeup;
    atomic_int turn;
} game;

/* Takes every `players`th turn from `first`. A lost notification makes it give up. */
static bool play(game *shared, int first, int players)
{
    for (int mine = first; mine < TURNS;) {
        uint32_t seen = coil_wakeup_observe(&shared->wakeup);
        if (atomic_load(&shared->turn) == mine) {
            atomic_store(&shared->turn, mine + 1);
            coil_wakeup_notify(&shared->wakeup);
            mine += players;
        } else if (!coil_wakeup_wait(&shared->wakeup, seen, coil_after(30 * COIL_SECOND))) {
            return false;
        }
    }
    return true;
}

TEST(a_wait_ends_at_its_deadline_and_not_before)
{
    coil_wakeup wakeup = {0};
    coil_time deadline = coil_after(5 * COIL_MILLISECOND);
    while (coil_wakeup_wait(&wakeup, coil_wakeup_observe(&wakeup), deadline)) {
    }
    CHECK(coil_now() >= deadline);
    CHECK(!coil_wakeup_wait(&wakeup, coil_wakeup_observe(&wakeup), 0));
}

TEST(news_before_the_wait_is_not_lost_when_the_count_wraps)
{
    coil_wakeup wakeup = {UINT32_MAX - 3};
    for (int i = 0; i < 4; i++) {
        uint32_t seen = coil_wakeup_observe(&wakeup);
        coil_wakeup_notify(&wakeup);
        CHECK(coil_wakeup_wait(&wakeup, seen, coil_after(30 * COIL_SECOND)));
    }
}

static game between_threads;
static atomic_int seats_taken;
static atomic_int players_done;

static void take_a_seat(void *argument)
{
    if (play(argument, atomic_fetch_add(&seats_taken, 1), PLAYERS)) {
        atomic_fetch_add(&players_done, 1);
    }
}

TEST(every_sleeper_wakes_for_every_turn)
{
    coil_thread *players[PLAYERS];
    for (int i = 0; i < PLAYERS; i++) {
        CHECK_OK(coil_thread_start("player", take_a_seat, &between_threads, &players[i]));
    }
    for (int i = 0; i < PLAYERS; i++) {
        coil_thread_join(players[i]);
    }
    CHECK(atomic_load(&players_done) == PLAYERS);
}

TEST(a_wakeup_works_between_processes)
{
    game *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(shared != MAP_FAILED);
    (void)fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        _exit(play(shared, 1, 2) ? 0 : 1);
    }
    CHECK(child > 0 && play(shared, 0, 2));
    int status = -1;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    munmap(shared, sizeof *shared);
}
