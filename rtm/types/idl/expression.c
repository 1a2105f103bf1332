#include <rtm/types/idl/expression.h>

#include <math.h>
#include <string.h>

static const struct {
    const char *sign;
    int precedence;
    bool only_in_if;
} operators[] = {
    {"||", 1, true},  {"&&", 2, true},  {"|", 3, false},  {"^", 4, false},  {"&", 5, false},
    {"==", 6, true},  {"!=", 6, true},  {"<", 7, true},   {">", 7, true},   {"<=", 7, true},
    {">=", 7, true},  {"+", 9, false},  {"-", 9, false},  {"<<", 8, false}, {">>", 8, false},
    {"*", 10, false}, {"/", 10, false}, {"%", 10, false},
};

static idl_value from_bits(bool negative, uint64_t bits)
{
    return (idl_value){.negative = negative, .magnitude = negative ? 0 - bits : bits};
}

idl_value idl_integer(int64_t number)
{
    return from_bits(number < 0, (uint64_t)number);
}

int64_t idl_value_bits(const idl_value *value)
{
    return (int64_t)(value->negative ? 0 - value->magnitude : value->magnitude);
}

static bool in_if(const idl_expression *expression)
{
    return expression->read_name == NULL;
}

static bool is_number(const idl_value *value)
{
    return value->kind == IDL_VALUE_INTEGER || value->kind == IDL_VALUE_REAL;
}

static double as_real(const idl_value *value)
{
    if (value->kind == IDL_VALUE_REAL) {
        return value->real;
    }
    return value->negative ? -(double)value->magnitude : (double)value->magnitude;
}

static bool is_signed(const rtm_type *type)
{
    return type->kind == RTM_KIND_INT8 || type->kind == RTM_KIND_INT16 ||
           type->kind == RTM_KIND_INT32 || type->kind == RTM_KIND_INT64;
}

static bool is_integer(const rtm_type *type)
{
    return type->kind >= RTM_KIND_OCTET && type->kind <= RTM_KIND_UINT64;
}

static uint64_t largest(const rtm_type *type)
{
    return UINT64_MAX >> (64 - 8 * type->size + (is_signed(type) ? 1 : 0));
}

/* These return false when there is no result that 64 bits hold. */
static bool add(idl_value *sum, bool negative, uint64_t magnitude)
{
    if (sum->negative == negative) {
        return !__builtin_add_overflow(sum->magnitude, magnitude, &sum->magnitude);
    }
    bool flips = magnitude > sum->magnitude;
    sum->magnitude = flips ? magnitude - sum->magnitude : sum->magnitude - magnitude;
    sum->negative ^= flips;
    return true;
}

static bool shift(char sign, idl_value *left, const idl_value *right)
{
    if (right->negative || right->magnitude > 63) {
        return false;
    }
    uint64_t factor = UINT64_C(1) << right->magnitude;
    if (sign == '<') {
        return !__builtin_mul_overflow(left->magnitude, factor, &left->magnitude);
    }
    bool rounds_down = left->negative && left->magnitude % factor != 0;
    left->magnitude = left->magnitude / factor + (rounds_down ? 1 : 0);
    return true;
}

static bool calculate(char sign, idl_value *left, const idl_value *right)
{
    uint64_t left_bits = (uint64_t)idl_value_bits(left);
    uint64_t right_bits = (uint64_t)idl_value_bits(right);
    switch (sign) {
    case '+':
    case '-':
        return add(left, right->negative != (sign == '-'), right->magnitude);
    case '*':
        left->negative ^= right->negative;
        return !__builtin_mul_overflow(left->magnitude, right->magnitude, &left->magnitude);
    case '/':
    case '%':
        if (right->magnitude == 0) {
            return false;
        }
        left->negative ^= sign == '/' && right->negative;
        left->magnitude =
            sign == '/' ? left->magnitude / right->magnitude : left->magnitude % right->magnitude;
        return true;
    case '|':
        *left = from_bits(left->negative || right->negative, left_bits | right_bits);
        return true;
    case '&':
        *left = from_bits(left->negative && right->negative, left_bits & right_bits);
        return true;
    case '^':
        *left = from_bits(left->negative != right->negative, left_bits ^ right_bits);
        return true;
    default:
        return shift(sign, left, right);
    }
}

static bool calculate_real(char sign, idl_value *left, const idl_value *right)
{
    double a = as_real(left);
    double b = as_real(right);
    double result = sign == '+' ? a + b : sign == '-' ? a - b : sign == '*' ? a * b : a / b;
    *left = (idl_value){.kind = IDL_VALUE_REAL, .real = result};
    return isfinite(result);
}

static bool compare(const char *sign, const idl_value *left, const idl_value *right)
{
    if (sign[0] == '|') {
        return left->magnitude != 0 || right->magnitude != 0;
    }
    if (sign[0] == '&') {
        return left->magnitude != 0 && right->magnitude != 0;
    }
    if (left->negative == right->negative && left->magnitude == right->magnitude) {
        return sign[1] == '=' && sign[0] != '!';
    }
    bool less = left->negative != right->negative
                    ? left->negative
                    : (left->magnitude < right->magnitude) != left->negative;
    return sign[0] == '!' || sign[0] == (less ? '<' : '>');
}

static coil_status combine(const idl_expression *expression, const idl_token *sign, bool compares,
                           idl_value *left, const idl_value *right)
{
    bool integers = left->kind == IDL_VALUE_INTEGER && right->kind == IDL_VALUE_INTEGER;
    if (!integers && (!is_number(left) || !is_number(right) || !strchr("+-*/", sign->text[0]))) {
        return idl_fail(sign, COIL_INVALID, "'%s' does not apply to these values", sign->text);
    }
    if (compares) {
        *left = idl_integer(compare(sign->text, left, right));
        return COIL_OK;
    }
    bool exists = integers ? calculate(sign->text[0], left, right)
                           : calculate_real(sign->text[0], left, right);
    left->negative &= left->magnitude != 0;
    if (exists || expression->unused) {
        return COIL_OK;
    }
    if (strchr("/%", sign->text[0]) != NULL && as_real(right) == 0) {
        return idl_fail(sign, COIL_INVALID, "division by zero");
    }
    return idl_fail(sign, COIL_INVALID, "the result of '%s' is out of range", sign->text);
}

static coil_status apply_prefix(const idl_expression *expression, const idl_token *sign,
                                idl_value *value)
{
    const rtm_type *type = expression->type;
    bool arithmetic = idl_is(sign, "-") || idl_is(sign, "+");
    if (arithmetic ? !is_number(value) : value->kind != IDL_VALUE_INTEGER) {
        return idl_fail(sign, COIL_INVALID, "'%s' does not apply to this value", sign->text);
    }
    if (idl_is(sign, "-")) {
        value->real = -value->real;
        value->negative = !value->negative && value->magnitude != 0;
    } else if (idl_is(sign, "!")) {
        *value = idl_integer(value->magnitude == 0);
    } else if (idl_is(sign, "~")) {
        uint64_t bits = ~(uint64_t)idl_value_bits(value);
        bool unsigned_type = type != NULL && is_integer(type) && !is_signed(type);
        *value = unsigned_type ? from_bits(false, bits & largest(type))
                               : from_bits((int64_t)bits < 0, bits);
    }
    return COIL_OK;
}

static coil_status read_choice(const idl_expression *expression, idl_value *value);

static coil_status read_simple(const idl_expression *expression, idl_value *value)
{
    idl_reader *reader = expression->reader;
    const idl_token *token = *reader->next;
    if (token->kind != IDL_WORD && !idl_is(token, "::")) {
        COIL_TRY(idl_read_literal(reader, expression->arena, value));
        bool whole = value->kind == IDL_VALUE_INTEGER || value->kind == IDL_VALUE_CHARACTER;
        if (in_if(expression) && !whole) {
            return idl_fail(token, COIL_INVALID, "#if takes only integers");
        }
        value->kind = in_if(expression) ? IDL_VALUE_INTEGER : value->kind;
        return COIL_OK;
    }
    if (!in_if(expression)) {
        return expression->read_name(expression->context, value);
    }
    reader->next++;
    *value = idl_integer(idl_is(token, "true"));
    return COIL_OK;
}

static coil_status read_operand(const idl_expression *expression, idl_value *value)
{
    idl_reader *reader = expression->reader;
    const idl_token *token = *reader->next;
    COIL_TRY(idl_descend(reader));
    if (idl_accept(reader, "(")) {
        idl_expression inner = *expression;
        inner.in_template = false;
        COIL_TRY(read_choice(&inner, value));
        COIL_TRY(idl_expect(reader, ")"));
    } else if (idl_accept(reader, "-") || idl_accept(reader, "+") || idl_accept(reader, "~") ||
               (in_if(expression) && idl_accept(reader, "!"))) {
        COIL_TRY(read_operand(expression, value));
        COIL_TRY(apply_prefix(expression, token, value));
    } else {
        COIL_TRY(read_simple(expression, value));
    }
    reader->depth--;
    return COIL_OK;
}

/* The index in `operators` of the next token, or -1. */
static int next_operator(const idl_expression *expression)
{
    const idl_token *token = *expression->reader->next;
    if (expression->in_template && idl_is(token, ">>")) {
        return -1;
    }
    for (int i = 0; i < (int)COIL_COUNT(operators); i++) {
        if (idl_is(token, operators[i].sign) && (in_if(expression) || !operators[i].only_in_if)) {
            return i;
        }
    }
    return -1;
}

/* Reads operands joined by operators that bind tighter than `precedence`. */
static coil_status read_operations(const idl_expression *expression, int precedence,
                                   idl_value *value)
{
    COIL_TRY(read_operand(expression, value));
    for (int i = next_operator(expression); i >= 0 && operators[i].precedence > precedence;
         i = next_operator(expression)) {
        const idl_token *sign = *expression->reader->next++;
        idl_expression rest = *expression;
        rest.unused |= idl_is(sign, value->magnitude != 0 ? "||" : "&&");
        idl_value right = {0};
        COIL_TRY(read_operations(&rest, operators[i].precedence, &right));
        COIL_TRY(combine(expression, sign, operators[i].only_in_if, value, &right));
    }
    return COIL_OK;
}

static coil_status read_choice(const idl_expression *expression, idl_value *value)
{
    COIL_TRY(read_operations(expression, 0, value));
    if (!in_if(expression) || !idl_accept(expression->reader, "?")) {
        return COIL_OK;
    }
    COIL_TRY(idl_descend(expression->reader));
    bool first = value->magnitude != 0;
    idl_expression dropped = *expression;
    dropped.unused = true;
    idl_value other = {0};
    COIL_TRY(first ? read_choice(expression, value) : read_choice(&dropped, &other));
    COIL_TRY(idl_expect(expression->reader, ":"));
    COIL_TRY(first ? read_choice(&dropped, &other) : read_choice(expression, value));
    expression->reader->depth--;
    return COIL_OK;
}

static size_t text_length(const rtm_type *type, const char *text)
{
    size_t length = 0;
    for (; *text != '\0'; text++) {
        length += type->kind == RTM_KIND_STRING || (*text & 0xC0) != 0x80 ? 1 : 0;
    }
    return length;
}

/* Also turns an integer into a real where the type is one. */
static bool make_fit(const rtm_type *type, idl_value *value)
{
    switch (type->kind) {
    case RTM_KIND_BOOLEAN:
        return value->kind == IDL_VALUE_BOOLEAN;
    case RTM_KIND_CHAR:
    case RTM_KIND_WCHAR:
        return value->kind == IDL_VALUE_CHARACTER && value->magnitude <= largest(type);
    case RTM_KIND_FLOAT:
    case RTM_KIND_DOUBLE:
    case RTM_KIND_LONG_DOUBLE:
        if (!is_number(value)) {
            return false;
        }
        *value = (idl_value){.kind = IDL_VALUE_REAL, .real = as_real(value)};
        return type->kind != RTM_KIND_FLOAT || isfinite((float)value->real);
    case RTM_KIND_ENUM:
        return value->kind == IDL_VALUE_ENUMERATOR && value->enumeration->members == type->members;
    case RTM_KIND_STRING:
    case RTM_KIND_WSTRING:
        return value->kind == IDL_VALUE_TEXT &&
               (type->bound == 0 || text_length(type, value->text) <= type->bound);
    default:
        return is_integer(type) && value->kind == IDL_VALUE_INTEGER &&
               (value->negative ? is_signed(type) && value->magnitude - 1 <= largest(type)
                                : value->magnitude <= largest(type));
    }
}

coil_status idl_evaluate(const idl_expression *expression, idl_value *value)
{
    const idl_token *start = *expression->reader->next;
    COIL_TRY(read_choice(expression, value));
    if (expression->type != NULL && !make_fit(expression->type, value)) {
        return idl_fail(start, COIL_INVALID, "this value does not fit the type %s",
                        expression->type->name);
    }
    return COIL_OK;
}
