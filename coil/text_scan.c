/* The half of coil/text.h that reads text. */
#include <coil/text.h>

#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_COMPARED 255

static const char *const blanks[] = {" ", "\t", "\r", "\n", "\f", "\v", "\xE3\x80\x80", "\xC2\xA0"};

static size_t leading_blank(const char *string)
{
    for (size_t i = 0; i < COIL_COUNT(blanks); i++) {
        if (coil_starts_with(string, blanks[i])) {
            return strlen(blanks[i]);
        }
    }
    return 0;
}

static size_t trailing_blank(const char *string, size_t length)
{
    for (size_t i = 0; i < COIL_COUNT(blanks); i++) {
        size_t size = strlen(blanks[i]);
        if (size <= length && memcmp(string + length - size, blanks[i], size) == 0) {
            return size;
        }
    }
    return 0;
}

static const char *skip_blanks(const char *string)
{
    for (size_t size = leading_blank(string); size > 0; size = leading_blank(string)) {
        string += size;
    }
    return string;
}

char *coil_trim(char *string)
{
    char *start = string + (skip_blanks(string) - string);
    size_t length = strlen(start);
    while (trailing_blank(start, length) > 0) {
        length -= trailing_blank(start, length);
    }
    start[length] = '\0';
    return start;
}

bool coil_starts_with(const char *string, const char *prefix)
{
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

bool coil_ends_with(const char *string, const char *suffix)
{
    size_t length = strlen(string);
    size_t size = strlen(suffix);
    return size <= length && strcmp(string + length - size, suffix) == 0;
}

static int lower(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* What follows `word` at the start of `string`, or NULL when it is not there. */
static const char *after_word(const char *string, const char *word)
{
    for (; *word != '\0'; word++, string++) {
        if (lower(*string) != lower(*word)) {
            return NULL;
        }
    }
    return string;
}

bool coil_equal_ignoring_case(const char *left, const char *right)
{
    const char *rest = after_word(left, right);
    return rest != NULL && *rest == '\0';
}

coil_status coil_split(const char *string, char separator, coil_list *pieces)
{
    char *copy = strdup(string);
    if (copy == NULL) {
        return coil_fail_memory();
    }
    const char separators[] = {separator, '\0'};
    coil_status status = COIL_OK;
    for (char *rest = copy; rest != NULL && status == COIL_OK;) {
        const char *piece = coil_trim(strsep(&rest, separators));
        if (*piece != '\0') {
            status = coil_list_append_text(pieces, piece);
        }
    }
    free(copy);
    return status;
}

static bool ends_value(const char *rest)
{
    rest = skip_blanks(rest);
    return *rest == '\0' || *rest == '#';
}

coil_status coil_parse_bool(const char *string, bool *value)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < COIL_COUNT(words); i++) {
        const char *rest = after_word(skip_blanks(string), words[i]);
        if (rest != NULL && ends_value(rest)) {
            *value = i % 2 == 1;
            return COIL_OK;
        }
    }
    return coil_fail(COIL_INVALID, "\"%s\" is not YES or NO", string);
}

coil_status coil_parse_integer(const char *string, int64_t minimum, int64_t maximum, int64_t *value)
{
    const char *start = skip_blanks(string);
    int base = after_word(start + (*start == '-' || *start == '+'), "0x") != NULL ? 16 : 10;
    char *rest = NULL;
    errno = 0;
    int64_t number = strtoll(start, &rest, base);
    if (rest == start || !ends_value(rest) || errno != 0 || number < minimum || number > maximum) {
        return coil_fail(COIL_INVALID, "\"%s\" is not a whole number from %" PRId64 " to %" PRId64,
                         string, minimum, maximum);
    }
    *value = number;
    return COIL_OK;
}

coil_status coil_parse_double(const char *string, double *value)
{
    /* The C locale is built in, so asking for it does not allocate. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (plain == (locale_t)0) {
        return coil_fail_memory();
    }
    const char *start = skip_blanks(string);
    char *rest = NULL;
    double number = strtod_l(start, &rest, plain);
    freelocale(plain);
    if (rest == start || !ends_value(rest) || !isfinite(number)) {
        return coil_fail(COIL_INVALID, "\"%s\" is not a number", string);
    }
    *value = number;
    return COIL_OK;
}

static size_t least(size_t left, size_t right)
{
    return left < right ? left : right;
}

size_t coil_edit_distance(const char *left, const char *right)
{
    size_t height = strlen(left);
    size_t width = strlen(right);
    if (height > LONGEST_COMPARED || width > LONGEST_COMPARED) {
        return SIZE_MAX;
    }
    size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
    for (size_t j = 0; j <= width; j++) {
        rows[0][j] = j;
    }
    for (size_t i = 1; i <= height; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        const size_t *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= width; j++) {
            size_t changed = lower(left[i - 1]) != lower(right[j - 1]);
            row[j] = least(above[j - 1] + changed, least(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && lower(left[i - 1]) == lower(right[j - 2]) &&
                lower(left[i - 2]) == lower(right[j - 1])) {
                row[j] = least(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return rows[height % 3][width];
}
