#include <rtm/orb/tls.h>

#include <coil/module.h>
#include <rtm/orb/adapter.h>

#include <stdlib.h>
#include <string.h>

#define PLAIN "giop:tcp:"
#define SECURE "giop:ssl:"

void rtm_tls_clear(rtm_tls *tls)
{
    free(tls->authority_file);
    free(tls->key_file);
    free(tls->password);
    *tls = (rtm_tls){0};
}

/* The transport is loaded only when asked for, as it brings in all of OpenSSL. It registers itself
 * with omniORB, and so is never unloaded. */
static coil_status load_transport(void)
{
    static coil_module *transport;
    return transport != NULL ? COIL_OK : coil_module_open(OMNIORB_TLS_LIBRARY, &transport);
}

static coil_status secure_endpoints(coil_list *words)
{
    for (size_t i = 0; i + 1 < words->count; i++) {
        char *endpoint = words->items[i + 1];
        if (strcmp(words->items[i], "-ORBendPoint") != 0 || coil_starts_with(endpoint, SECURE)) {
            continue;
        }
        if (!coil_starts_with(endpoint, PLAIN)) {
            return coil_fail(COIL_INVALID, "the endpoint %s cannot use TLS", endpoint);
        }
        for (size_t j = 0; j < strlen(SECURE); j++) {
            endpoint[j] = SECURE[j];
        }
    }
    return COIL_OK;
}

coil_status rtm_tls_secure_words(const rtm_tls *tls, coil_list *words)
{
    if (tls->authority_file == NULL || tls->key_file == NULL) {
        return coil_fail(COIL_INVALID, "TLS needs both an authority's file and a key file");
    }
    COIL_TRY(load_transport());
    COIL_TRY(secure_endpoints(words));
    const char *const options[][2] = {
        {"-ORBsslCAFile", tls->authority_file},
        {"-ORBsslKeyFile", tls->key_file},
        /* With no password at all, omniORB does not read the key. */
        {"-ORBsslKeyPassword", tls->password != NULL ? tls->password : ""},
        {"-ORBsslVerifyMode", "peer,fail"},
        /* Against a plain endpoint from omniORB's own file or environment variables. */
        {"-ORBserverTransportRule", "* ssl"},
    };
    for (size_t i = 0; i < COIL_COUNT(options); i++) {
        COIL_TRY(coil_list_append_text(words, options[i][0]));
        COIL_TRY(coil_list_append_text(words, options[i][1]));
    }
    return COIL_OK;
}
