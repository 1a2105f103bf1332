/* The options that omniORB starts with: our defaults, and then the user's own. */
#include <rtm/orb/adapter.h>

#include <inttypes.h>
#include <stdio.h>

/* How long a caller may take to send a request or to take the reply. */
#define TRANSFER_TIMEOUT (30 * COIL_SECOND)

static const struct {
    const char *option;
    int64_t value;
} defaults[] = {
    {"-ORBgiopMaxMsgSize", (int64_t)RTM_DEFAULT_MESSAGE_LIMIT},
    {"-ORBclientCallTimeOutPeriod", RTM_DEFAULT_CALL_TIMEOUT / COIL_MILLISECOND},
    {"-ORBserverCallTimeOutPeriod", TRANSFER_TIMEOUT / COIL_MILLISECOND},
    /* Each call under way has a connection. With omniORB's five, slow calls would hold up all
     * others. */
    {"-ORBmaxGIOPConnectionPerServer", 256},
    /* Closing an idle connection from this side can lose a request that is on its way. */
    {"-ORBinConScanPeriod", 0},
};

static coil_status add_option(coil_list *words, const char *option, const char *value)
{
    COIL_TRY(coil_list_append_text(words, option));
    return coil_list_append_text(words, value);
}

static coil_status add_defaults(coil_list *words, const coil_list *given)
{
    for (size_t i = 0; i < COIL_COUNT(defaults); i++) {
        if (!coil_list_has_text(given, defaults[i].option)) {
            char value[24];
            (void)snprintf(value, sizeof value, "%" PRId64, defaults[i].value);
            COIL_TRY(add_option(words, defaults[i].option, value));
        }
    }
    return COIL_OK;
}

static coil_status add_endpoints(coil_list *words, const coil_list *endpoints,
                                 const coil_list *given)
{
    if (endpoints->count == 0 && !coil_list_has_text(given, "-ORBendPoint")) {
        return add_option(words, "-ORBendPoint", "giop:tcp:127.0.0.1:");
    }
    for (size_t i = 0; i < endpoints->count; i++) {
        COIL_TRY(add_option(words, "-ORBendPoint", endpoints->items[i]));
    }
    return COIL_OK;
}

coil_status rtm_orb_command_line(const rtm_orb_options *options, const rtm_tls *tls,
                                 coil_list *words)
{
    static const coil_list none;
    const coil_list *given = options->arguments != NULL ? options->arguments : &none;
    COIL_TRY(coil_list_append_text(words, "armature"));
    COIL_TRY(add_defaults(words, given));
    COIL_TRY(add_endpoints(words, options->endpoints != NULL ? options->endpoints : &none, given));
    for (size_t i = 0; i < given->count; i++) {
        COIL_TRY(coil_list_append_text(words, given->items[i]));
    }
    /* Every deadline rests on this one, so it comes after the user's. */
    COIL_TRY(add_option(words, "-ORBsupportPerThreadTimeOut", "1"));
    return tls != NULL ? rtm_tls_secure_words(tls, words) : COIL_OK;
}
