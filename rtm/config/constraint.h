/* The constraints of the `__constraints__` set. Thread-safe; not real-time safe.
 *
 *     0 <= x < 10, x > 0, 5 >= x     a range
 *     (low, medium, high)            one of these
 *     100                            this number alone
 *     0 < x < 1, (a, b)              one for each element of a list
 *
 * A single constraint on a list holds for each of its elements.
 */
#ifndef RTM_CONFIG_CONSTRAINT_H
#define RTM_CONFIG_CONSTRAINT_H

#include <coil/list.h>

/* A range, unless it has choices. An open end is infinite. */
typedef struct rtm_rule {
    coil_list choices;
    double least;
    double most;
    bool includes_least;
    bool includes_most;
} rtm_rule;

/* The rules, one for each element. Zeroed allows anything. */
typedef struct rtm_constraint {
    coil_list rules;
} rtm_constraint;

/* The caller clears the zeroed `constraint`, also after a failure. Errors: COIL_UNSUPPORTED for
 * text in none of the forms above; COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_constraint_parse(const char *text, rtm_constraint *constraint);
void rtm_constraint_clear(rtm_constraint *constraint);

/* Errors: COIL_INVALID, naming the value and the constraint, and those of parsing. */
COIL_CHECKED coil_status rtm_constraint_check(const char *constraint_text, const char *value);

/* The same, but where the constraint is one choice, the value is not a list of them. */
COIL_CHECKED coil_status rtm_constraint_check_one(const char *constraint_text, const char *value);

#endif
