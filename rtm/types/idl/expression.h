/* Constant expressions, of IDL and of #if. */
#ifndef RTM_TYPES_IDL_EXPRESSION_H
#define RTM_TYPES_IDL_EXPRESSION_H

#include <rtm/types/idl/token.h>

typedef enum idl_value_kind {
    IDL_VALUE_INTEGER,
    IDL_VALUE_REAL,
    IDL_VALUE_BOOLEAN,
    IDL_VALUE_CHARACTER,
    IDL_VALUE_TEXT,
    IDL_VALUE_ENUMERATOR,
} idl_value_kind;

typedef struct idl_value {
    idl_value_kind kind;
    /* A sign and a magnitude hold every value of both the signed and the unsigned types. */
    bool negative;
    uint64_t magnitude;
    double real;
    const char *text;            /* a string, or an enumerator's own name */
    const rtm_type *enumeration; /* an enumerator's type */
} idl_value;

typedef struct idl_expression {
    idl_reader *reader;
    rtm_arena *arena;
    /* Reads a name and gives its value. NULL means #if: names are 0, and values can be compared. */
    coil_status (*read_name)(void *context, idl_value *value);
    void *context;
    const rtm_type *type; /* what the value is for; NULL in #if */
    bool in_template;     /* where ">>" closes brackets */
    bool unused;          /* in a part of an #if that does not count */
} idl_expression;

/* Reads an expression, and checks that its value fits the type. */
COIL_CHECKED coil_status idl_evaluate(const idl_expression *expression, idl_value *value);

/* Reads a number, a character, or a string and those that follow it. */
COIL_CHECKED coil_status idl_read_literal(idl_reader *reader, rtm_arena *arena, idl_value *value);

idl_value idl_integer(int64_t number);

/* The integer in two's complement. */
int64_t idl_value_bits(const idl_value *value);

#endif
