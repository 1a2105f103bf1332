#include <rtm/manager/findings.h>

#include <coil/log.h>

#include <stdlib.h>

void rtm_findings_add(rtm_finding_list *list, const coil_property *property)
{
    if (property != NULL) {
        coil_property_blame(property, COIL_INVALID);
    }
    if (list->count < RTM_FINDINGS_KEPT) {
        /* Without memory for its text, a finding is still counted. */
        COIL_IGNORE(coil_list_append_text(&list->kept, coil_error_message()));
    }
    list->count++;
}

static void clear_list(rtm_finding_list *list)
{
    coil_list_clear(&list->kept, free);
    list->count = 0;
}

void rtm_findings_log_warnings(rtm_findings *findings)
{
    rtm_finding_list *warnings = &findings->warnings;
    for (size_t i = 0; i < warnings->kept.count; i++) {
        coil_log(COIL_LOG_WARN, "settings", "%s", (const char *)warnings->kept.items[i]);
    }
    if (warnings->count > warnings->kept.count) {
        coil_log(COIL_LOG_WARN, "settings", "%zu more warnings are not shown",
                 warnings->count - warnings->kept.count);
    }
    clear_list(warnings);
}

coil_status rtm_findings_status(const rtm_findings *findings)
{
    const rtm_finding_list *errors = &findings->errors;
    if (errors->count == 0) {
        return COIL_OK;
    }
    if (errors->kept.count == 0) {
        return coil_fail_memory();
    }
    const char *first = errors->kept.items[0];
    if (errors->count == 1) {
        return coil_fail(COIL_INVALID, "%s", first);
    }
    return coil_fail(COIL_INVALID, "%s (and %zu more; --check lists them)", first,
                     errors->count - 1);
}

void rtm_findings_clear(rtm_findings *findings)
{
    clear_list(&findings->errors);
    clear_list(&findings->warnings);
}
