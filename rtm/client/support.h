/* Private helpers of rtm/client. */
#ifndef RTM_CLIENT_SUPPORT_H
#define RTM_CLIENT_SUPPORT_H

#include <rtm/client/directory.h>

/* Drops the node's snapshot, and records that asking it failed with the thread's message. */
void rtm_node_give_up(rtm_node *node, rtm_health health);

/* After COIL_UNREACHABLE from a call on `object`, or on a part of it. Sets `*dead` only on proof:
 * its host refuses connections, or its process says that it is gone. Otherwise it adds what it
 * found to the thread's message. Returns COIL_UNREACHABLE, or COIL_DENIED when TLS is at fault. */
coil_status rtm_confirm_death(rtm_object *object, coil_duration timeout, bool *dead);

/* rtm_directory_find for a component or manager, but the caller destroys `*node` also after a
 * failure. `*gone` then says whether that proves it dead or without a name, which an ambiguous name
 * or a silent name server does not. */
coil_status rtm_directory_probe(rtm_directory *directory, const char *name, rtm_node **node,
                                bool *gone);

/* Waits until the object no longer exists. Errors: COIL_TIMEOUT. */
coil_status rtm_await_end(rtm_object *object, coil_duration timeout);

/* For waits on a remote state, which nothing announces to a tool that serves no objects. Sleeps a
 * little longer on each `attempt`. False, at once, when `deadline` has passed. */
bool rtm_poll_again(unsigned attempt, coil_time deadline);

/* Adds "; <heading> <names>" to the thread's message, unless there are no names, and returns
 * `status`. It gives the ten nearest to `wanted`, and counts the rest. */
coil_status rtm_fail_among(coil_status status, const coil_list *names, const char *wanted,
                           const char *heading);

/* The same with the paths of nodes, and COIL_NOT_FOUND. */
coil_status rtm_fail_among_nodes(const coil_list *nodes, const char *name, const char *heading);

/* Keeps one name for each object of the kind; RTM_NODE_OTHER keeps components and managers. */
void rtm_nodes_keep(coil_list *nodes, rtm_node_kind kind);

/* rtm_json_read, but a string or an enum may go without its quotes. */
coil_status rtm_read_typed_text(const rtm_type *type, const char *text, void *value);

/* After a call that kept its exception: if that was one of SDOPackage's, makes its description
 * the message. Clears the call, and returns the status to pass on. */
coil_status rtm_explain_exception(coil_status status, rtm_call *call);

/* get_component_profile, in a way that OpenRTM-aist survives. Errors: those of rtm_invoke. */
coil_status rtm_fetch_profile(rtm_object *component, RTC_ComponentProfile *profile, rtm_call *call);

#endif
