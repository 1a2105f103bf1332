/* What is wrong with a manager's settings, gathered so that it can all be told at once. A zeroed
 * set is empty. One thread at a time. */
#ifndef RTM_MANAGER_FINDINGS_H
#define RTM_MANAGER_FINDINGS_H

#include <coil/properties.h>
#include <coil/text.h>

/* The most that are kept of each kind; the rest are only counted. */
#define RTM_FINDINGS_KEPT 100

typedef struct rtm_finding_list {
    coil_list kept;
    size_t count;
} rtm_finding_list;

typedef struct rtm_findings {
    rtm_finding_list errors; /* these make the settings unusable */
    rtm_finding_list warnings;
} rtm_findings;

/* Adds the thread's error message, after the origin and key of `property` unless that is NULL. */
void rtm_findings_add(rtm_finding_list *list, const coil_property *property);

/* Logs the warnings and forgets them. */
void rtm_findings_log_warnings(rtm_findings *findings);

/* COIL_INVALID, with the first error as the message, if there is any. */
COIL_CHECKED coil_status rtm_findings_status(const rtm_findings *findings);

void rtm_findings_clear(rtm_findings *findings);

#endif
