#include "unit.h"

#include <rtm/client/stream_source.h>
#include <rtm/idl/DataPort_OpenRTM.h>
#include <rtm/orb/orb.h>

#include <stdlib.h>
#include <string.h>

static coil_status health;
static int detached;

static coil_status check(rtm_attachment *attachment, rtm_call *call)
{
    (void)attachment, (void)call;
    return health;
}

static coil_status detach(const rtm_attachment *attachment)
{
    (void)attachment;
    detached++;
    return COIL_OK;
}

static rtm_stream *open_stream(coil_status source_health)
{
    static const OpenRTM_InPortCdr_servant table = {0};
    static const rtm_stream_source source = {&OpenRTM_InPortCdr_interface, &table, check, detach};
    rtm_stream *stream = NULL;
    rtm_attachment *attachment = NULL;
    health = source_health;
    detached = 0;
    CHECK_OK(rtm_orb_start(NULL));
    CHECK_OK(rtm_stream_create(&source, "Source0", &stream));
    CHECK_OK(rtm_stream_attach(stream, NULL, &attachment));
    return stream;
}

static void close_stream(rtm_stream *stream)
{
    CHECK_OK(rtm_stream_close(stream));
    rtm_orb_stop();
}

TEST(a_full_stream_keeps_order_and_counts_what_it_loses)
{
    rtm_stream *stream = open_stream(COIL_OK);
    for (int i = 0; i < RTM_STREAM_MESSAGES + 5; i++) {
        rtm_stream_put(stream, &(rtm_message){.data = (const char *)&i, .size = sizeof i});
    }
    const rtm_message *message = NULL;
    for (int i = 0; i < RTM_STREAM_MESSAGES; i++) {
        CHECK_OK(rtm_stream_next(stream, 0, &message));
        CHECK(memcmp(message->data, &i, sizeof i) == 0);
    }
    CHECK_FAILS(rtm_stream_next(stream, 0, &message), COIL_TIMEOUT, "Source0");
    CHECK(rtm_stream_dropped(stream) == 5);
    close_stream(stream);
    CHECK(detached == 1);
}

TEST(one_large_sample_passes_and_fills_the_stream)
{
    rtm_stream *stream = open_stream(COIL_OK);
    char *large = calloc(1, RTM_STREAM_BYTES + 1);
    CHECK(large != NULL);
    rtm_stream_put(stream, &(rtm_message){.data = large, .size = RTM_STREAM_BYTES + 1});
    free(large);
    CHECK(rtm_stream_dropped(stream) == 0);
    rtm_stream_put(stream, &(rtm_message){0});
    CHECK(rtm_stream_dropped(stream) == 1);
    close_stream(stream);
}

TEST(what_arrived_is_read_before_the_end)
{
    rtm_stream *stream = open_stream(COIL_OK);
    const rtm_message *message = NULL;
    rtm_stream_put(stream, &(rtm_message){.kind = "last"});
    rtm_stream_end(stream);
    rtm_stream_put(stream, &(rtm_message){.kind = "late"});
    CHECK_OK(rtm_stream_next(stream, COIL_NEVER, &message));
    CHECK_TEXT(message->kind, "last");
    CHECK_FAILS(rtm_stream_next(stream, COIL_NEVER, &message), COIL_EMPTY, "ended");
    close_stream(stream);
}

TEST(a_dead_source_ends_the_wait)
{
    rtm_stream *stream = open_stream(COIL_UNREACHABLE);
    const rtm_message *message = NULL;
    CHECK_FAILS(rtm_stream_next(stream, COIL_NEVER, &message), COIL_UNREACHABLE, "Source0 is gone");
    close_stream(stream);
    CHECK(detached == 0);
}

TEST(a_local_peer_is_faced_on_loopback)
{
    rtm_stream *stream = open_stream(COIL_OK);
    coil_text address = {0};
    CHECK_OK(rtm_address_facing(rtm_stream_object(stream), &address));
    CHECK_TEXT(coil_text_string(&address), RTM_LOOPBACK);
    coil_text_clear(&address);
    close_stream(stream);
}
