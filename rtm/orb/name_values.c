#include <rtm/orb/name_values.h>

#include <coil/text.h>

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static SDOPackage_NameValue *find_pair(const SDOPackage_NVList *list, const char *name)
{
    for (uint32_t i = list->length; i-- > 0;) {
        if (strcmp(rtm_string_text(&list->data[i].name), name) == 0) {
            return &list->data[i];
        }
    }
    return NULL;
}

const rtm_any *rtm_nv_find(const SDOPackage_NVList *list, const char *name)
{
    const SDOPackage_NameValue *pair = find_pair(list, name);
    return pair != NULL ? &pair->value : NULL;
}

const char *rtm_nv_text(const SDOPackage_NVList *list, const char *name, const char *fallback)
{
    const rtm_any *value = rtm_nv_find(list, name);
    const char *text = value != NULL ? rtm_any_text(value) : NULL;
    return text != NULL ? text : fallback;
}

coil_status rtm_nv_set_any(SDOPackage_NVList *list, const char *name, const rtm_any *value)
{
    /* Copied first, because the name or the value may lie in the list, which is about to move. */
    SDOPackage_NameValue given = {rtm_string_view(name), *value};
    SDOPackage_NameValue copy = {0};
    coil_status status = rtm_value_copy(&SDOPackage_NameValue_type, &copy, &given);
    const SDOPackage_NameValue *old = find_pair(list, name);
    size_t index = old != NULL ? (size_t)(old - list->data) : list->length;
    if (status == COIL_OK) {
        status =
            rtm_sequence_resize(&SDOPackage_NameValue_type, list, list->length + (old == NULL));
    }
    if (status != COIL_OK) {
        rtm_value_clear(&SDOPackage_NameValue_type, &copy);
        return status;
    }
    rtm_value_clear(&SDOPackage_NameValue_type, &list->data[index]);
    list->data[index] = copy;
    return COIL_OK;
}

coil_status rtm_nv_set(SDOPackage_NVList *list, const char *name, const rtm_type *type,
                       const void *value)
{
    return rtm_nv_set_any(list, name, &(rtm_any){.type = type, .value = (void *)value});
}

coil_status rtm_nv_set_text(SDOPackage_NVList *list, const char *name, const char *text)
{
    rtm_string view = rtm_string_view(text);
    return rtm_nv_set(list, name, &rtm_string_type, &view);
}

coil_status rtm_nv_set_format(SDOPackage_NVList *list, const char *name, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        return coil_fail_memory();
    }
    coil_status status = rtm_nv_set_text(list, name, text);
    free(text);
    return status;
}

bool rtm_nv_remove(SDOPackage_NVList *list, const char *name)
{
    bool found = false;
    for (SDOPackage_NameValue *pair; (pair = find_pair(list, name)) != NULL; found = true) {
        rtm_sequence_remove(&SDOPackage_NameValue_type, list, (uint32_t)(pair - list->data));
    }
    return found;
}

coil_status rtm_nv_from_properties(SDOPackage_NVList *list, const coil_properties *properties)
{
    /* Keys are unique, so a list that starts empty need not be searched. */
    bool was_empty = list->length == 0;
    for (size_t i = 0; i < coil_properties_count(properties); i++) {
        const coil_property *property = coil_properties_at(properties, i);
        rtm_string text = rtm_string_view(property->value);
        SDOPackage_NameValue pair = {rtm_string_view(property->key),
                                     {.type = &rtm_string_type, .value = &text}};
        COIL_TRY(was_empty ? rtm_sequence_append(&SDOPackage_NameValue_type, list, &pair)
                           : rtm_nv_set_any(list, property->key, &pair.value));
    }
    return COIL_OK;
}

/* The fewest digits that read back as the same number. */
static void write_real(char *text, size_t size, double number, bool is_float)
{
    for (int digits = 6; digits <= 17; digits++) {
        (void)snprintf(text, size, "%.*g", digits, number);
        double read = strtod(text, NULL);
        if (is_float ? (float)read == (float)number : read == number) {
            break;
        }
    }
    char *local_point = strchr(text, ',');
    if (local_point != NULL) {
        *local_point = '.';
    }
}

/* NULL for a value with no plain text form. */
static const char *as_text(const rtm_any *any, char *text, size_t size)
{
    rtm_kind kind = any->type != NULL ? any->type->kind : RTM_KIND_ANY;
    if (kind == RTM_KIND_BOOLEAN) {
        return *(const bool *)any->value ? "YES" : "NO";
    }
    if (kind == RTM_KIND_FLOAT) {
        write_real(text, size, *(const float *)any->value, true);
    } else if (kind == RTM_KIND_DOUBLE) {
        write_real(text, size, *(const double *)any->value, false);
    } else if (kind == RTM_KIND_UINT64) {
        (void)snprintf(text, size, "%" PRIu64, *(const uint64_t *)any->value);
    } else if (kind >= RTM_KIND_OCTET && kind <= RTM_KIND_INT64) {
        (void)snprintf(text, size, "%" PRId64, rtm_value_get_integer(any->type, any->value));
    } else {
        return rtm_any_text(any);
    }
    return text;
}

coil_status rtm_nv_to_properties(const SDOPackage_NVList *list, coil_properties *properties)
{
    for (uint32_t i = 0; i < list->length; i++) {
        char number[32];
        const char *text = as_text(&list->data[i].value, number, sizeof number);
        if (text != NULL) {
            COIL_TRY(coil_properties_set(properties, rtm_string_text(&list->data[i].name), text));
        }
    }
    return COIL_OK;
}
