/* Threads, mutexes and conditions. None of this is for a real-time thread in steady state: there,
 * use coil/wakeup.h, coil/queue.h and coil/rcu.h. */
#ifndef COIL_THREAD_H
#define COIL_THREAD_H

#include <coil/clock.h>
#include <coil/error.h>

#include <stdbool.h>
#include <stddef.h>

COIL_BEGIN_DECLS

typedef struct coil_thread coil_thread;

/* Runs `run(argument)` on a new thread that takes no asynchronous signals. `name` shows in
 * debuggers and `top -H`. It starts with the caller's priority and processors. The caller owns
 * `*thread` and must join it. Errors: COIL_NO_MEMORY, COIL_FAILED. */
COIL_API COIL_CHECKED coil_status coil_thread_start(const char *name, void (*run)(void *),
                                                    void *argument, coil_thread **thread);

/* Waits for the thread to end and frees it. NULL is harmless. Not from the thread itself. */
COIL_API void coil_thread_join(coil_thread *thread);

/* A value that no other living thread shares. Real-time safe. */
COIL_API const void *coil_thread_identity(void);

/* Gives the calling thread a first-in first-out real-time priority, 1 to 99.
 * Errors: COIL_DENIED, COIL_INVALID. */
COIL_API COIL_CHECKED coil_status coil_thread_set_priority(int priority);

/* Gives up a real-time priority, such as one inherited from the thread that started this one. */
COIL_API void coil_thread_drop_priority(void);

/* Confines the calling thread, and threads it starts later, to these processors.
 * Errors: COIL_INVALID. */
COIL_API COIL_CHECKED coil_status coil_thread_set_affinity(const int *processors, size_t count);

/* Asks that the calling thread's timed waits end on time, not merged with nearby timers. */
COIL_API void coil_thread_wake_precisely(void);

/* The storage suits any OS layer. Initialise before use, and do not copy or move afterwards. */
typedef struct coil_mutex {
    int64_t storage[8];
} coil_mutex;

typedef struct coil_condition {
    int64_t storage[8];
} coil_condition;

/* Not recursive. These cannot fail. */
COIL_API void coil_mutex_init(coil_mutex *mutex);
COIL_API void coil_mutex_destroy(coil_mutex *mutex);
COIL_API void coil_mutex_lock(coil_mutex *mutex);
COIL_API void coil_mutex_unlock(coil_mutex *mutex);

/* For a mutex that real-time threads share: its holder takes on a waiter's priority. */
COIL_API void coil_mutex_init_inheriting(coil_mutex *mutex);

COIL_API void coil_condition_init(coil_condition *condition);
COIL_API void coil_condition_destroy(coil_condition *condition);
COIL_API void coil_condition_broadcast(coil_condition *condition);

/* Releases `mutex` while it waits. False once `deadline` has passed. It may return early, so wait
 * in a loop on the real condition. */
COIL_API bool coil_condition_wait(coil_condition *condition, coil_mutex *mutex, coil_time deadline);

COIL_END_DECLS

#endif
