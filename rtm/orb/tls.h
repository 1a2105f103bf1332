/* CORBA over TLS, with a certificate on both sides. Thread-safe; not real-time safe. */
#ifndef RTM_ORB_TLS_H
#define RTM_ORB_TLS_H

#include <rtm/orb/orb.h>

#include <stdbool.h>

COIL_BEGIN_DECLS

/* Zeroed means no TLS. */
typedef struct rtm_tls {
    char *authority_file; /* PEM: whose certificates are trusted */
    char *key_file;       /* PEM: this process's certificate and private key */
    char *password;       /* of that key, or NULL */
} rtm_tls;

/* Frees the three strings and leaves it zeroed. */
COIL_API void rtm_tls_clear(rtm_tls *tls);

/* As rtm_orb_start, but with a `tls` that is not zeroed, each TCP endpoint speaks TLS instead and
 * admits only callers with a trusted certificate. Errors: also COIL_INVALID for another kind of
 * endpoint, or for files that cannot be used; COIL_WRONG_STATE when the ORB runs without TLS. */
COIL_API COIL_CHECKED coil_status rtm_orb_start_with_tls(const rtm_orb_options *options,
                                                         const rtm_tls *tls);

/* Whether the running ORB was started so. */
COIL_API bool rtm_orb_has_tls(void);

COIL_END_DECLS

#endif
