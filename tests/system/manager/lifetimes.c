/* Embeds a manager 100 times, with the arguments given, and prints what the process holds after
 * each: threads, descriptors, bytes of heap, and whether SIGTERM has a handler. */
#include <coil/file.h>
#include <rtm/rtm.h>

#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#define LIFETIMES 100

static size_t count_in(const char *folder)
{
    coil_list names = {0};
    COIL_IGNORE(coil_folder_list(folder, &names));
    size_t count = names.count;
    coil_list_clear(&names, free);
    return count;
}

static bool has_handler(void)
{
    struct sigaction action;
    sigaction(SIGTERM, NULL, &action);
    return action.sa_handler != SIG_DFL;
}

static coil_status expect(bool condition, const char *what)
{
    return condition ? COIL_OK : coil_fail(COIL_FAILED, "expected that %s", what);
}

static coil_status live(rtm_manager *manager, bool by_signal)
{
    static const rtm_component_type own = {.table_version = RTM_TABLE_VERSION, .name = "Own"};
    COIL_TRY(rtm_register_component(manager, &own));
    COIL_TRY(rtm_manager_start(manager));
    COIL_TRY(expect(rtm_manager_start(manager) == COIL_WRONG_STATE, "it starts once"));
    COIL_TRY(expect(!has_handler(), "signals are left alone"));
    COIL_TRY(rtm_manager_create_component(manager, "Own", NULL));
    COIL_TRY(rtm_manager_create_component(manager, "Own", NULL));
    COIL_TRY(rtm_manager_delete_component(manager, "Own0"));
    rtm_object *found = NULL;
    COIL_TRY(rtm_manager_find_component(manager, "Own1", &found));
    rtm_object_release(found);
    COIL_TRY(expect(!rtm_manager_wait(manager, coil_now()), "it goes on"));
    if (by_signal) {
        rtm_manager_handle_signals(manager);
        (void)raise(SIGTERM);
    } else {
        rtm_manager_request_shutdown(manager);
    }
    return expect(rtm_manager_wait(manager, COIL_NEVER), "it ends");
}

int main(int argc, char **argv)
{
    for (int i = 0; i < LIFETIMES; i++) {
        rtm_manager *manager = NULL;
        coil_status status = rtm_manager_create(argc, argv, &manager);
        if (status == COIL_OK) {
            status = live(manager, i % 2 == 1);
        }
        if (status != COIL_OK) {
            (void)fprintf(stderr, "lifetime %d: %s\n", i, coil_error_message());
        }
        rtm_manager_destroy(manager);
        if (status != COIL_OK) {
            return EXIT_FAILURE;
        }
        (void)printf("held %zu %zu %zu %d\n", count_in("/proc/self/task"),
                     count_in("/proc/self/fd"), mallinfo2().uordblks, has_handler());
        (void)fflush(stdout);
    }
    return EXIT_SUCCESS;
}
