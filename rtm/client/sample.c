#include <rtm/client/sample.h>

#include <rtm/client/support.h>
#include <rtm/idl/BasicDataType.h>
#include <rtm/types/cdr.h>
#include <rtm/types/json.h>

#include <stdlib.h>
#include <string.h>

struct rtm_sample {
    const rtm_type *type;
    rtm_cdr *cdr;
    void *value;
    RTC_Time *stamp; /* within `value`, when it is to be set on each encoding */
};

coil_status rtm_sample_create(const rtm_type *type, rtm_sample **sample)
{
    rtm_sample *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->type = type;
    made->value = rtm_value_create(type);
    coil_status status =
        made->value != NULL ? rtm_cdr_create(type, &made->cdr) : coil_fail_memory();
    if (status != COIL_OK) {
        rtm_sample_destroy(made);
        return status;
    }
    *sample = made;
    return COIL_OK;
}

void rtm_sample_destroy(rtm_sample *sample)
{
    if (sample != NULL) {
        rtm_value_destroy(sample->type, sample->value);
        rtm_cdr_destroy(sample->cdr);
        free(sample);
    }
}

coil_status rtm_sample_to_json(rtm_sample *sample, const void *bytes, size_t size, coil_text *json)
{
    COIL_TRY(rtm_cdr_decode(sample->cdr, bytes, size, RTM_LITTLE_ENDIAN, sample->value));
    return rtm_json_write(sample->type, sample->value, json);
}

coil_status rtm_read_typed_text(const rtm_type *type, const char *text, void *value)
{
    bool wordy = type->kind == RTM_KIND_STRING || type->kind == RTM_KIND_WSTRING ||
                 (type->kind == RTM_KIND_ENUM && (text[0] < '0' || text[0] > '9'));
    if (!wordy || text[0] == '"') {
        return rtm_json_read(type, text, strlen(text), value);
    }
    coil_text quoted = {0};
    rtm_json_write_string(&quoted, text);
    coil_status status = coil_text_status(&quoted);
    if (status == COIL_OK) {
        status = rtm_json_read(type, quoted.data, quoted.length, value);
    }
    coil_text_clear(&quoted);
    return status;
}

/* An object that could be the data itself is the whole sample only if it names a member of that. */
static bool is_whole(const rtm_member *data, const char *text)
{
    if (text[strspn(text, " \t\r\n")] != '{') {
        return false;
    }
    bool data_is_object = data->type->kind == RTM_KIND_STRUCT || data->type->kind == RTM_KIND_UNION;
    return !data_is_object || strstr(text, "\"data\"") != NULL || strstr(text, "\"tm\"") != NULL;
}

coil_status rtm_sample_parse(rtm_sample *sample, const char *text)
{
    const rtm_type *type = sample->type;
    const rtm_member *time = type->kind == RTM_KIND_STRUCT ? rtm_type_member(type, "tm") : NULL;
    const rtm_member *data =
        time != NULL && type->member_count == 2 ? rtm_type_member(type, "data") : NULL;
    rtm_value_clear(type, sample->value);
    sample->stamp = NULL;
    if (data == NULL || is_whole(data, text)) {
        COIL_TRY(rtm_read_typed_text(type, text, sample->value));
    } else {
        coil_status status =
            rtm_read_typed_text(data->type, text, (char *)sample->value + data->offset);
        if (status != COIL_OK) {
            return coil_fail_within(status, "%s.data", type->name);
        }
    }
    if (time != NULL && rtm_type_same_layout(time->type, &RTC_Time_type)) {
        RTC_Time *stamp = (RTC_Time *)((char *)sample->value + time->offset);
        sample->stamp = stamp->sec == 0 && stamp->nsec == 0 ? stamp : NULL;
    }
    return COIL_OK;
}

coil_status rtm_sample_encode(rtm_sample *sample, coil_text *bytes)
{
    if (sample->stamp != NULL) {
        int64_t now = coil_wall_clock();
        *sample->stamp = (RTC_Time){(uint32_t)(now / COIL_SECOND), (uint32_t)(now % COIL_SECOND)};
    }
    size_t size = 0;
    COIL_TRY(rtm_cdr_size(sample->cdr, sample->value, &size));
    coil_text_truncate(bytes, 0);
    char *place = coil_text_reserve(bytes, size);
    if (place == NULL) {
        return coil_fail_memory();
    }
    COIL_TRY(rtm_cdr_encode(sample->cdr, sample->value, RTM_LITTLE_ENDIAN, place, size, &size));
    coil_text_truncate(bytes, size);
    return COIL_OK;
}
