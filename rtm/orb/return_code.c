#include <rtm/orb/return_code.h>

#include <coil/log.h>

RTC_ReturnCode_t rtm_return_code(coil_status status)
{
    switch (status) {
    case COIL_OK:
        return RTC_RTC_OK;
    case COIL_INVALID:
    case COIL_NOT_FOUND:
        return RTC_BAD_PARAMETER;
    case COIL_EXISTS:
    case COIL_WRONG_STATE:
    case COIL_DENIED:
        return RTC_PRECONDITION_NOT_MET;
    case COIL_UNSUPPORTED:
        return RTC_UNSUPPORTED;
    case COIL_NO_MEMORY:
    case COIL_LIMIT:
    case COIL_FULL:
        return RTC_OUT_OF_RESOURCES;
    default:
        return RTC_RTC_ERROR;
    }
}

coil_status rtm_answer(const char *source, coil_status status, RTC_ReturnCode_t *result)
{
    if (status != COIL_OK) {
        coil_log(COIL_LOG_WARN, source, "%s", coil_error_message());
    }
    *result = rtm_return_code(status);
    return COIL_OK;
}

coil_status rtm_check_return_code(RTC_ReturnCode_t code, const char *operation)
{
    switch (code) {
    case RTC_RTC_OK:
        return COIL_OK;
    case RTC_BAD_PARAMETER:
        return coil_fail(COIL_INVALID, "%s answered BAD_PARAMETER", operation);
    case RTC_PRECONDITION_NOT_MET:
        return coil_fail(COIL_WRONG_STATE, "%s answered PRECONDITION_NOT_MET", operation);
    case RTC_UNSUPPORTED:
        return coil_fail(COIL_UNSUPPORTED, "%s answered UNSUPPORTED", operation);
    case RTC_OUT_OF_RESOURCES:
        return coil_fail(COIL_LIMIT, "%s answered OUT_OF_RESOURCES", operation);
    default:
        return coil_fail(COIL_FAILED, "%s answered RTC_ERROR", operation);
    }
}
