#include <rtm/manager/child.h>

#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int spawn(char *const *words, pid_t *child)
{
    posix_spawnattr_t attributes;
    int error = posix_spawnattr_init(&attributes);
    if (error != 0) {
        return error;
    }
    /* The calling thread may block signals, and the child would inherit that. */
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    error = posix_spawnp(child, words[0], NULL, &attributes, words, environ);
    posix_spawnattr_destroy(&attributes);
    return error;
}

coil_status rtm_child_start(const coil_list *command, long *process)
{
    char **words = calloc(command->count + 1, sizeof *words);
    if (words == NULL) {
        return coil_fail_memory();
    }
    memcpy(words, command->items, command->count * sizeof *words);
    pid_t child = 0;
    int error = spawn(words, &child);
    *process = child;
    coil_status status = error == 0 ? COIL_OK : coil_fail_errno(error, "cannot run %s", words[0]);
    free(words);
    return status;
}

bool rtm_child_has_ended(long process)
{
    return waitpid((pid_t)process, NULL, WNOHANG) != 0;
}

void rtm_child_stop(long process)
{
    kill((pid_t)process, SIGTERM);
}
