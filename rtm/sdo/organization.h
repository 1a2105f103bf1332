/* An SDOPackage::Organization. What membership means is up to its owner. Thread-safe; not real-time
 * safe. */
#ifndef RTM_SDO_ORGANIZATION_H
#define RTM_SDO_ORGANIZATION_H

#include <rtm/idl/SDOPackage.h>

#define RTM_MOST_MEMBERS 4096

typedef struct rtm_organization rtm_organization;

/* The functions may make remote calls: no lock is held. */
typedef struct rtm_organization_options {
    rtm_object *owner;
    /* A failure refuses the member. `*tie` is given back to `leave`. */
    coil_status (*join)(void *self, rtm_object *member, void **tie);
    void (*leave)(void *self, void *tie);
    void (*changed)(void *self); /* after members have come or gone */
    void *self;
} rtm_organization_options;

/* Errors: COIL_NO_MEMORY, and those of rtm_servant_create. */
COIL_CHECKED coil_status rtm_organization_create(const rtm_organization_options *options,
                                                 rtm_organization **organization);

/* Closing stops serving and lets every member go. Only a closed or empty one may be destroyed. NULL
 * is harmless to both. */
void rtm_organization_close(rtm_organization *organization);
void rtm_organization_destroy(rtm_organization *organization);

/* Borrowed. */
rtm_object *rtm_organization_object(const rtm_organization *organization);

/* Adds all or none. One that is a member already stays as it is. Errors: COIL_EXISTS for a second
 * member of one name, COIL_LIMIT, and those of `join` and rtm_invoke. */
COIL_CHECKED coil_status rtm_organization_add(rtm_organization *organization,
                                              const SDOPackage_SDOList *members);

/* Fills an empty list. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_organization_members(rtm_organization *organization,
                                                  SDOPackage_SDOList *members);

#endif
