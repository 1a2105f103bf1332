/* Finding components, ports and managers through a name server.
 *
 * A component or manager is named by its path ("robot.host_cxt/SeqOut0.rtc"), by the end of its
 * path with or without the kind ("SeqOut0"), or by its instance name. Where several fit and only
 * one is not dead, that one is meant.
 *
 * The ORB must be running. Thread-safe; not real-time safe. Any function that makes a remote call
 * can fail with COIL_NO_MEMORY, or with COIL_UNREACHABLE, COIL_DENIED or COIL_TIMEOUT, naming the
 * name server.
 */
#ifndef RTM_CLIENT_DIRECTORY_H
#define RTM_CLIENT_DIRECTORY_H

#include <rtm/client/node.h>

COIL_BEGIN_DECLS

/* Naming contexts nested deeper than this are not entered. */
#define RTM_DIRECTORY_DEPTH 32

typedef struct rtm_directory rtm_directory;

/* `address` is as for rtm_naming_root. No remote call is made. `timeout` is for each later call to
 * the name server or to a named object; 0 is the ORB's default. The caller closes `*directory`.
 * Errors: COIL_INVALID, COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_directory_open(const char *address, coil_duration timeout,
                                                     rtm_directory **directory);

/* NULL is harmless. */
COIL_API void rtm_directory_close(rtm_directory *directory);

/* "host:port", borrowed. */
COIL_API const char *rtm_directory_address(const rtm_directory *directory);

/* Fills the empty `nodes` with every named object, sorted by path and not yet inspected. A context
 * that cannot be listed is given as a node itself. The caller uses rtm_nodes_clear, also after a
 * failure. */
COIL_API COIL_CHECKED coil_status rtm_directory_list(rtm_directory *directory, coil_list *nodes);

/* Finds a component or manager and inspects it. RTM_NODE_OTHER accepts either. The caller destroys
 * `*node`. Errors: COIL_NOT_FOUND for an unknown or ambiguous name, listing the candidates; those
 * of rtm_node_inspect. */
COIL_API COIL_CHECKED coil_status rtm_directory_find(rtm_directory *directory, const char *name,
                                                     rtm_node_kind kind, unsigned details,
                                                     rtm_node **node);

/* The same for an exact path, of any kind. */
COIL_API COIL_CHECKED coil_status rtm_directory_resolve(rtm_directory *directory, const char *path,
                                                        unsigned details, rtm_node **node);

/* Finds "Component.port", or rtshell's "path.rtc:port". The caller destroys `*owner`, which has
 * RTM_DETAIL_CONTEXTS and lends `*port`. Errors: as rtm_directory_find. */
COIL_API COIL_CHECKED coil_status rtm_directory_find_port(rtm_directory *directory,
                                                          const char *name, rtm_node **owner,
                                                          const RTC_PortProfile **port);

/* Removes the node's name, unless it has been bound to another object since the node was made, as
 * when a component restarts. Errors: COIL_WRONG_STATE in that case; COIL_NOT_FOUND. */
COIL_API COIL_CHECKED coil_status rtm_directory_unbind(rtm_directory *directory,
                                                       const rtm_node *node);

COIL_END_DECLS

#endif
