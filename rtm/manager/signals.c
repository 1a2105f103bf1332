#include <rtm/manager/signals.h>

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>

/* Supervisors often send one signal twice, to the process and to its group. Only a repeat after
 * this long means that somebody has given up on a callback that does not return. */
#define PATIENCE (5 * COIL_SECOND)

static const int caught[] = {SIGINT, SIGTERM, SIGHUP};

coil_wakeup rtm_shutdown_news;

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static size_t catchers;
static struct sigaction earlier[COIL_COUNT(caught)];
static _Atomic coil_time first_seen;

static void on_signal(int number)
{
    int saved_errno = errno;
    coil_time first = 0;
    coil_time now = coil_now();
    if (!atomic_compare_exchange_strong(&first_seen, &first, now) && now - first >= PATIENCE) {
        sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
        (void)raise(number);
    }
    coil_wakeup_notify(&rtm_shutdown_news);
    errno = saved_errno;
}

static void install_handlers(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < COIL_COUNT(caught); i++) {
        sigaction(caught[i], NULL, &earlier[i]);
        bool under_nohup = caught[i] == SIGHUP && earlier[i].sa_handler == SIG_IGN;
        if (!under_nohup) {
            sigaction(caught[i], &action, NULL);
        }
    }
}

void rtm_signals_catch(void)
{
    pthread_mutex_lock(&turn);
    if (catchers++ == 0) {
        install_handlers();
    }
    pthread_mutex_unlock(&turn);
}

void rtm_signals_release(void)
{
    pthread_mutex_lock(&turn);
    if (--catchers == 0) {
        for (size_t i = 0; i < COIL_COUNT(caught); i++) {
            sigaction(caught[i], &earlier[i], NULL);
        }
        atomic_store(&first_seen, 0);
    }
    pthread_mutex_unlock(&turn);
}

bool rtm_signals_seen(void)
{
    return atomic_load(&first_seen) != 0;
}
