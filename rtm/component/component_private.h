/* The inside of a component. */
#ifndef RTM_COMPONENT_COMPONENT_PRIVATE_H
#define RTM_COMPONENT_COMPONENT_PRIVATE_H

#include <coil/thread.h>
#include <rtm/component/host.h>
#include <rtm/exec/context.h>
#include <rtm/orb/servant.h>
#include <rtm/port/port_set.h>
#include <rtm/sdo/provider.h>
#include <rtm/sdo/sdo.h>

#include <stdatomic.h>

/* A component owns one context, with handle 0, and numbers those it joins from here. */
#define RTM_FIRST_JOINED_HANDLE 1000
#define RTM_MOST_JOINED_CONTEXTS 32

/* The deadline for a peer that is only being told or asked in passing, and may be dead. */
#define RTM_PEER_TIMEOUT (500 * COIL_MILLISECOND)

struct rtm_component {
    /* A context that it has joined holds a reference, so the struct itself, though none of its
     * parts, may outlive rtm_component_destroy. */
    rtm_shared shared;
    const rtm_host *host;
    const rtm_component_type *type;
    const rtm_context_type *context_type;
    coil_properties settings;
    const char *name;
    void *state;

    rtm_servant *servant;
    rtm_event_hub *events;
    rtm_config *config;
    rtm_context *context;
    rtm_port_set *ports;
    rtm_sdo *sdo;

    /* Held around each callback, so that two contexts take turns. Only threads that are running the
     * component take it, and so with one context it is never contended. */
    coil_mutex turn_mutex;
    bool callable; /* from `initialize` to `finalize` */
    rtm_turn turn;
    bool parameters_changed;
    _Atomic uint64_t active_in; /* a bit for each context: `activated` ran, `deactivated` is owed */

    atomic_bool halted;
    atomic_bool wants_exit;
    bool finalized;

    coil_mutex joined_mutex;
    rtm_object *joined[RTM_MOST_JOINED_CONTEXTS];
};

/* callbacks.c */
extern const rtm_participant_table rtm_component_participant;
COIL_CHECKED coil_status rtm_component_run_initialize(rtm_component *component);
void rtm_component_run_finalize(rtm_component *component);

/* Runs `deactivated` if it is owed for that context, which is not going to. */
void rtm_component_settle(rtm_component *component, int32_t handle);

/* joined_contexts.c. A handle is -1 where there is none. References are the caller's to release. */
COIL_CHECKED coil_status rtm_component_attach(rtm_component *component, rtm_object *context,
                                              int32_t *handle);
COIL_CHECKED coil_status rtm_component_detach(rtm_component *component, int32_t handle);
rtm_object *rtm_component_context_at(rtm_component *component, int32_t handle);
int32_t rtm_component_handle_of(rtm_component *component, rtm_object *context);
COIL_CHECKED coil_status rtm_component_joined(rtm_component *component,
                                              RTC_ExecutionContextList *contexts);
void rtm_component_settle_all(rtm_component *component);
void rtm_component_leave_contexts(rtm_component *component);

/* profile.c */
COIL_CHECKED coil_status rtm_component_describe_type(rtm_component *component);
COIL_CHECKED coil_status rtm_component_ports(rtm_component *component, RTC_PortServiceList *ports);

/* servant.c */
COIL_CHECKED coil_status rtm_component_serve(rtm_component *component);
bool rtm_component_find_local(rtm_object *object, rtm_participant *participant);

/* composite.c. The functions append to their lists, and add nothing for another type. */
extern const rtm_component_type rtm_composite_type;
COIL_CHECKED coil_status rtm_composite_ports(rtm_component *component, RTC_PortServiceList *ports);
COIL_CHECKED coil_status rtm_composite_organizations(rtm_component *component,
                                                     SDOPackage_OrganizationList *organizations);
void rtm_composite_destroy(rtm_component *component);

/* statistics_provider.c */
extern const rtm_provider_type rtm_statistics_provider;

#endif
