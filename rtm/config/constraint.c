#include <rtm/config/constraint.h>

#include <coil/text.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void free_rule(void *rule)
{
    coil_list_clear(&((rtm_rule *)rule)->choices, free);
    free(rule);
}

void rtm_constraint_clear(rtm_constraint *constraint)
{
    coil_list_clear(&constraint->rules, free_rule);
}

/* Applies "number <sign> x" or "x <sign> number", where the sign starts with < or >. */
static bool add_limit(rtm_rule *rule, const char *number, const char *sign, bool x_is_left)
{
    double limit = 0;
    if (coil_parse_double(number, &limit) != COIL_OK) {
        return false;
    }
    if ((sign[0] == '<') == x_is_left) {
        rule->most = limit;
        rule->includes_most = sign[1] == '=';
    } else {
        rule->least = limit;
        rule->includes_least = sign[1] == '=';
    }
    return true;
}

static bool parse_range(char *text, rtm_rule *rule)
{
    const char *terms[3] = {0};
    char signs[2][2] = {{0}};
    size_t count = 0;
    for (char *sign; count < 2 && (sign = strpbrk(text, "<>")) != NULL; count++) {
        memcpy(signs[count], sign, sizeof signs[count]);
        *sign = '\0';
        terms[count] = coil_trim(text);
        text = sign + (signs[count][1] == '=' ? 2 : 1);
    }
    terms[count] = coil_trim(text);
    if (count == 0) {
        return add_limit(rule, text, "<=", true) && add_limit(rule, text, "<=", false);
    }
    if (strcmp(terms[0], "x") == 0) {
        return count == 1 && add_limit(rule, terms[1], signs[0], true);
    }
    return strcmp(terms[1], "x") == 0 && add_limit(rule, terms[0], signs[0], false) &&
           (count == 1 || add_limit(rule, terms[2], signs[1], true));
}

static coil_status parse_rule(char *text, rtm_constraint *constraint)
{
    rtm_rule *rule = calloc(1, sizeof *rule);
    if (rule == NULL || coil_list_append(&constraint->rules, rule) != COIL_OK) {
        free(rule);
        return coil_fail_memory();
    }
    rule->least = -INFINITY;
    rule->most = INFINITY;
    if (text[0] == '(' && coil_ends_with(text, ")")) {
        text[strlen(text) - 1] = '\0';
        COIL_TRY(coil_split(text + 1, ',', &rule->choices));
        return rule->choices.count > 0 ? COIL_OK : COIL_UNSUPPORTED;
    }
    return parse_range(text, rule) ? COIL_OK : COIL_UNSUPPORTED;
}

/* The length up to the first comma outside parentheses. */
static size_t rule_length(const char *text)
{
    bool inside = false;
    size_t length = 0;
    for (; text[length] != '\0' && (inside || text[length] != ','); length++) {
        inside = text[length] == '(' || (inside && text[length] != ')');
    }
    return length;
}

coil_status rtm_constraint_parse(const char *text, rtm_constraint *constraint)
{
    coil_status status = COIL_OK;
    for (const char *rest = text; *rest != '\0' && status == COIL_OK; rest += *rest == ',') {
        size_t length = rule_length(rest);
        char *piece = strndup(rest, length);
        if (piece == NULL) {
            return coil_fail_memory();
        }
        char *rule = coil_trim(piece);
        status = *rule != '\0' ? parse_rule(rule, constraint) : COIL_OK;
        free(piece);
        rest += length;
    }
    if (status == COIL_UNSUPPORTED) {
        coil_error_set("\"%s\" is not a range such as 0<=x<10 or a choice such as (a,b)", text);
    }
    return status;
}

static bool allows(const rtm_rule *rule, const char *value)
{
    double number = 0;
    bool is_number = coil_parse_double(value, &number) == COIL_OK;
    for (size_t i = 0; i < rule->choices.count; i++) {
        double choice = 0;
        if (strcmp(rule->choices.items[i], value) == 0 ||
            (is_number && coil_parse_double(rule->choices.items[i], &choice) == COIL_OK &&
             choice == number)) {
            return true;
        }
    }
    return rule->choices.count == 0 && is_number &&
           (rule->includes_least ? number >= rule->least : number > rule->least) &&
           (rule->includes_most ? number <= rule->most : number < rule->most);
}

static bool allows_all(const coil_list *rules, const coil_list *values)
{
    if (rules->count > 1 && values->count != rules->count) {
        return false;
    }
    for (size_t i = 0; rules->count > 0 && i < values->count; i++) {
        if (!allows(rules->items[rules->count > 1 ? i : 0], values->items[i])) {
            return false;
        }
    }
    return true;
}

static bool is_one_choice(const coil_list *rules)
{
    return rules->count == 1 && ((const rtm_rule *)rules->items[0])->choices.count > 0;
}

/* A remark may follow a number, and its commas part no values. */
static void drop_remark(coil_list *values)
{
    for (size_t i = 0; i < values->count; i++) {
        double number = 0;
        bool has_remark = strchr(values->items[i], '#') != NULL &&
                          coil_parse_double(values->items[i], &number) == COIL_OK;
        while (has_remark && values->count > i + 1) {
            free(coil_list_remove_at(values, values->count - 1));
        }
    }
}

static coil_status check(const char *constraint_text, const char *value, bool exactly_one)
{
    rtm_constraint constraint = {0};
    coil_list values = {0};
    coil_status status = rtm_constraint_parse(constraint_text, &constraint);
    if (status == COIL_OK) {
        status = coil_split(value, ',', &values);
    }
    /* A string has no remarks: all of it reaches the component. */
    if (!exactly_one) {
        drop_remark(&values);
    }
    bool miscounted = exactly_one && is_one_choice(&constraint.rules) && values.count != 1;
    if (status == COIL_OK && (miscounted || !allows_all(&constraint.rules, &values))) {
        status =
            coil_fail(COIL_INVALID, "\"%s\" is outside the constraint %s", value, constraint_text);
    }
    coil_list_clear(&values, free);
    rtm_constraint_clear(&constraint);
    return status;
}

coil_status rtm_constraint_check(const char *constraint_text, const char *value)
{
    return check(constraint_text, value, false);
}

coil_status rtm_constraint_check_one(const char *constraint_text, const char *value)
{
    return check(constraint_text, value, true);
}
