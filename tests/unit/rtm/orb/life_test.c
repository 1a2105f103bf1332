#include "unit.h"

#include <rtm/orb/naming.h>
#include <rtm/orb/orb.h>

#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

/* A loopback socket that takes connections and never answers. */
static int listen_silently(int *port)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    CHECK(bind(listener, (struct sockaddr *)&address, size) == 0 && listen(listener, 4) == 0);
    CHECK(getsockname(listener, (struct sockaddr *)&address, &size) == 0);
    *port = ntohs(address.sin_port);
    return listener;
}

TEST(the_orb_listens_on_loopback_by_default_and_can_start_again)
{
    for (int round = 0; round < 3; round++) {
        coil_list published = {0};
        CHECK_OK(rtm_orb_start(NULL));
        CHECK_OK(rtm_orb_listen(&published));
        CHECK(published.count == 1 && coil_starts_with(published.items[0], "giop:tcp:127.0.0.1:"));
        coil_list_clear(&published, free);
        rtm_orb_stop();
        CHECK_FAILS(rtm_orb_listen(NULL), COIL_WRONG_STATE, "not running");
    }
}

TEST(a_bad_option_and_a_taken_port_are_named)
{
    coil_list words = {(void *[]){"-ORBnonsense", "1"}, 2, 0};
    CHECK_FAILS(rtm_orb_start(&(rtm_orb_options){.arguments = &words}), COIL_INVALID, "nonsense");

    int port = 0;
    int listener = listen_silently(&port);
    char endpoint[64];
    (void)snprintf(endpoint, sizeof endpoint, "giop:tcp:127.0.0.1:%d", port);
    coil_list endpoints = {(void *[]){endpoint}, 1, 0};
    CHECK_OK(rtm_orb_start(&(rtm_orb_options){.endpoints = &endpoints}));
    CHECK_FAILS(rtm_orb_listen(NULL), COIL_FAILED, endpoint);
    rtm_orb_stop();
    close(listener);
}

TEST(a_silent_peer_times_out_and_an_absent_one_is_named)
{
    int port = 0;
    int listener = listen_silently(&port);
    char address[32];
    (void)snprintf(address, sizeof address, "127.0.0.1:%d", port);
    rtm_object *root = NULL;
    rtm_object *found = NULL;
    CHECK_OK(rtm_orb_start(NULL));
    CHECK_OK(rtm_naming_root(address, &root));
    CHECK_FAILS(rtm_naming_resolve(root, "a.rtc", &found, &(rtm_call){.timeout = COIL_MILLISECOND}),
                COIL_TIMEOUT, address);
    close(listener);
    CHECK_FAILS(rtm_naming_resolve(root, "a.rtc", &found, NULL), COIL_UNREACHABLE, address);
    CHECK_FAILS(rtm_naming_resolve(root, "//", &found, NULL), COIL_INVALID, "empty");
    rtm_object_release(root);
    CHECK_FAILS(rtm_naming_root("host:port", &root), COIL_INVALID, "HOST:PORT");
    rtm_orb_stop();
}
