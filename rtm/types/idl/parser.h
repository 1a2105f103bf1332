/* What the parts of the parser share. Each idl_parse_ function is called with the reader just past
 * the construct's keyword. A parser that has failed is not used again. */
#ifndef RTM_TYPES_IDL_PARSER_H
#define RTM_TYPES_IDL_PARSER_H

#include <rtm/types/idl/unit.h>

/* An included file that has not ended. */
typedef struct idl_open_file {
    const idl_symbol *scope;
    const char *outer_prefix;
    bool outer_included;
} idl_open_file;

typedef struct idl_parser {
    idl_reader reader;
    idl_unit *unit;
    rtm_arena *kept; /* for what descriptors point to */
    rtm_arena *scratch;
    const rtm_registry *earlier;
    idl_symbol *scope;
    const char *prefix; /* of repository IDs in this scope, such as "omg.org/RTC" */
    bool included;
    RTM_SEQUENCE(idl_open_file) files;
} idl_parser;

typedef struct idl_annotations {
    uint32_t type_flags;
    uint32_t member_flags;
    /* Where the arguments of these two start, or NULL. They are read once the type is known. */
    idl_token **default_value;
    idl_token **value;
} idl_annotations;

/* A name as it was written, and what it means here. */
typedef struct idl_reference {
    const idl_token *token;
    const char *name;
    idl_symbol *symbol; /* NULL if nothing */
} idl_reference;

/* scope.c */

/* Reads an identifier and gives a kept copy, without its escaping underscore. */
coil_status idl_read_identifier(idl_parser *parser, const char **name);

/* Reads an identifier and declares it in this scope. If a symbol of the same kind has that name,
 * and is a module, a typedef or can be forward-declared, gives that one. */
coil_status idl_declare(idl_parser *parser, idl_symbol_kind kind, idl_symbol **symbol);

/* As idl_declare, for a symbol with a type. `*defines` tells whether a definition follows, as
 * opposed to the semicolon of a forward declaration. */
coil_status idl_declare_type(idl_parser *parser, rtm_kind kind, idl_symbol **symbol, bool *defines);

/* Records a symbol whose definition has ended. */
coil_status idl_complete(idl_parser *parser, idl_symbol *symbol);

void idl_set_redeclared(const idl_token *token, const idl_symbol *symbol);
#define idl_redeclared(token, symbol) (idl_set_redeclared((token), (symbol)), COIL_INVALID)

/* Reads a scoped name. idl_read_symbol fails if it means nothing. */
coil_status idl_read_reference(idl_parser *parser, idl_reference *reference);
coil_status idl_read_symbol(idl_parser *parser, idl_reference *reference);

/* Reads the name of a type, which may be from an earlier load. */
coil_status idl_read_type_name(idl_parser *parser, const rtm_type **type);

/* Reads "{", then items with `read_item`, then "}", inside the symbol's scope. */
coil_status idl_read_scope(idl_parser *parser, idl_symbol *symbol,
                           coil_status (*read_item)(idl_parser *, void *), void *context);

/* Obeys the pragmas and the starts and ends of files that come next. */
coil_status idl_read_directives(idl_parser *parser);

/* annotation.c */

/* Adds the annotations that come next to `annotations`. */
coil_status idl_read_annotations(idl_parser *parser, idl_annotations *annotations);
coil_status idl_read_argument(idl_parser *parser, idl_token **start, const rtm_type *type,
                              idl_value *value);
coil_status idl_read_default(idl_parser *parser, idl_token **start, rtm_member *member);

/* type_use.c */

coil_status idl_read_constant(idl_parser *parser, const rtm_type *type, idl_value *value);

/* Reads any type whose size is known, a definition of one included. */
coil_status idl_read_type(idl_parser *parser, const rtm_type **type);

/* Reads the array lengths, if any, after a name, and makes `*type` such an array. */
coil_status idl_read_lengths(idl_parser *parser, const rtm_type **type);

/* Fails if the next word starts a construct that is not supported. */
coil_status idl_refuse_unsupported(idl_parser *parser);

/* type_definition.c */

/* Reads a struct, union or enum if one comes next; otherwise leaves `*type` alone. */
coil_status idl_read_type_definition(idl_parser *parser, uint32_t flags, const rtm_type **type);
coil_status idl_parse_exception(idl_parser *parser);
coil_status idl_parse_typedef(idl_parser *parser);

/* interface_definition.c */

coil_status idl_parse_interface(idl_parser *parser);

/* parser.c */

/* Reads a type, constant or exception if one comes next, without its semicolon. */
coil_status idl_read_declaration(idl_parser *parser, const idl_annotations *annotations,
                                 bool *found);

#endif
