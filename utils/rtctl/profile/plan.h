/* The changes that would bring running components to what a profile says. */
#ifndef RTCTL_PROFILE_PLAN_H
#define RTCTL_PROFILE_PLAN_H

#include "profile.h"

typedef enum step_kind {
    STEP_CONFIGURE,
    STEP_ACTIVATE_SET,
    STEP_RATE,
    STEP_CONNECT,
    STEP_RECONNECT,
} step_kind;

/* A step owns its description and values, and borrows the rest from the profile and its nodes. */
typedef struct step {
    step_kind kind;
    coil_text description;
    const rtm_node *node;
    const char *set;
    coil_properties values;
    const saved_rate *rate;
    const saved_connection *connection;
    const RTC_PortProfile *ports[2];
    const RTC_ConnectorProfile *replaced;
} step;

/* These append to a list of steps, which plan_clear empties. They make no remote call, and need
 * the nodes of the components concerned. Errors say what in the file does not fit. */
coil_status plan_component(const saved_component *component, coil_list *steps);

/* `claimed` lists the live connectors that earlier connections of the file stand for. */
coil_status plan_connection(const profile *saved, const saved_connection *connection,
                            coil_list *claimed, coil_list *steps);
void plan_clear(coil_list *steps);

coil_status step_apply(const step *change, coil_duration timeout);

#endif
