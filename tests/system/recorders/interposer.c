/* The wall clock is off by the seconds that the link "clock_step" in the working folder names. */
#include "interposer.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define MOST_MUTEXES 65521

/* glibc gives its own functions reserved parameter names. */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *old);

static _Thread_local interposer_counts counts __attribute__((tls_model("initial-exec")));

interposer_counts interposer_count(void)
{
    return counts;
}

COIL_API void *malloc(size_t size)
{
    counts.allocations++;
    return __libc_malloc(size);
}

COIL_API void *calloc(size_t count, size_t size)
{
    counts.allocations++;
    return __libc_calloc(count, size);
}

COIL_API void *realloc(void *old, size_t size)
{
    counts.allocations++;
    return __libc_realloc(old, size);
}

COIL_API void *aligned_alloc(size_t alignment, size_t size)
{
    counts.allocations++;
    return __libc_memalign(alignment, size);
}

COIL_API int posix_memalign(void **made, size_t alignment, size_t size)
{
    *made = aligned_alloc(alignment, size);
    return *made != NULL ? 0 : ENOMEM;
}

COIL_API void free(void *old)
{
    counts.allocations += old != NULL;
    __libc_free(old);
}

/* Notes the calling thread as the last to take the mutex, which it holds. */
static bool changes_hands(const pthread_mutex_t *mutex)
{
    static struct {
        const void *_Atomic mutex;
        const void *thread;
    } table[MOST_MUTEXES];
    for (size_t tried = 0; tried < MOST_MUTEXES; tried++) {
        size_t slot = ((uintptr_t)mutex + tried) % MOST_MUTEXES;
        const void *found = NULL;
        if (atomic_compare_exchange_strong(&table[slot].mutex, &found, mutex) || found == mutex) {
            bool changed = table[slot].thread != &counts;
            table[slot].thread = &counts;
            return changed;
        }
    }
    abort();
}

COIL_API int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    static int (*_Atomic real)(pthread_mutex_t *);
    if (real == NULL) {
        real = (int (*)(pthread_mutex_t *))dlsym(RTLD_NEXT, "pthread_mutex_lock");
    }
    int result = real(mutex);
    counts.locks += changes_hands(mutex);
    return result;
}

COIL_API ssize_t write(int file, const void *bytes, size_t size)
{
    counts.writes++;
    return syscall(SYS_write, file, bytes, size);
}

COIL_API ssize_t send(int socket, const void *bytes, size_t size, int flags)
{
    counts.writes++;
    return sendto(socket, bytes, size, flags, NULL, 0);
}

COIL_API int clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = (int)syscall(SYS_clock_gettime, clock, now);
    int saved = errno;
    char step[32] = "";
    if (clock == CLOCK_REALTIME && readlink("clock_step", step, sizeof step - 1) > 0) {
        now->tv_sec += strtol(step, NULL, 10);
    }
    errno = saved;
    return result;
}

COIL_API int gettimeofday(struct timeval *now, void *zone)
{
    (void)zone;
    struct timespec exact;
    int result = clock_gettime(CLOCK_REALTIME, &exact);
    *now = (struct timeval){exact.tv_sec, exact.tv_nsec / 1000};
    return result;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
