/* The process's one ORB. Thread-safe; not real-time safe. */
#ifndef RTM_ORB_ORB_H
#define RTM_ORB_ORB_H

#include <coil/clock.h>
#include <coil/list.h>

COIL_BEGIN_DECLS

#define RTM_DEFAULT_CALL_TIMEOUT (5 * COIL_SECOND)
#define RTM_DEFAULT_MESSAGE_LIMIT (256 * 1024 * 1024)

typedef struct rtm_orb_options {
    /* omniORB's own command-line words, such as "-ORBgiopMaxMsgSize", "2097152". They override the
     * defaults above. May be NULL. */
    const coil_list *arguments;
    /* omniORB endpoints, such as "giop:tcp::2810". With none here or in `arguments`, the ORB
     * listens on a free loopback port. Nothing listens until the first servant is made, or
     * rtm_orb_listen is called. May be NULL. */
    const coil_list *endpoints;
    /* Further "host:port" addresses to publish in references. May be NULL. */
    const coil_list *alternate_addresses;
} rtm_orb_options;

/* Starts the ORB, or counts one more user of the running one, whose options then stand. `options`
 * may be NULL. Errors: COIL_INVALID, naming the option; COIL_NO_MEMORY; COIL_FAILED. */
COIL_API COIL_CHECKED coil_status rtm_orb_start(const rtm_orb_options *options);

/* Ends one use. The last stops the ORB: every servant must have been destroyed, and references
 * that remain can only be released. Not from a servant's method. */
COIL_API void rtm_orb_stop(void);

/* Opens the endpoints now. `published`, unless NULL, gets the addresses that references will
 * carry; the caller clears it with `free`. Errors: COIL_FAILED, naming the endpoint and the cause;
 * COIL_WRONG_STATE; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_orb_listen(coil_list *published);

COIL_END_DECLS

#endif
