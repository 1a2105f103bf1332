/* One IDL source with all that it includes, parsed. The registry takes its descriptors, and rtidl
 * writes its declarations as C. */
#ifndef RTM_TYPES_IDL_UNIT_H
#define RTM_TYPES_IDL_UNIT_H

#include <coil/map.h>
#include <rtm/types/builder.h>
#include <rtm/types/idl/expression.h>

typedef enum idl_symbol_kind {
    IDL_MODULE,
    IDL_TYPE, /* a struct, union, enum or exception */
    IDL_TYPEDEF,
    IDL_INTERFACE,
    IDL_CONSTANT,
    IDL_ENUMERATOR,
} idl_symbol_kind;

typedef struct idl_symbol idl_symbol;
typedef RTM_SEQUENCE(idl_symbol *) idl_symbols;

struct idl_symbol {
    idl_symbol_kind kind;
    const char *name; /* with its scopes; empty for the global scope */
    const char *repository_id;
    const idl_token *token;
    idl_symbol *scope;
    bool opened;   /* its definition has begun */
    bool complete; /* ...and ended */
    bool included; /* defined in an included file */
    bool fixed_id; /* a pragma set the repository ID */
    rtm_type *type;
    const rtm_type *base_type; /* what a typedef names, or a constant's type */
    idl_value value;
    rtm_interface *interface;
    idl_symbols ancestors; /* every interface that it inherits from */
};

/* Every operation of a unit is one of these. */
typedef struct idl_operation {
    rtm_operation operation;
    const rtm_interface *owner;
} idl_operation;

typedef RTM_SEQUENCE(const char *) idl_paths;

typedef struct idl_options {
    const coil_list *folders;    /* to search for includes */
    const coil_list *macros;     /* "NAME" or "NAME=value"; may be NULL */
    const rtm_registry *earlier; /* types that may be used undeclared; may be NULL */
} idl_options;

typedef struct idl_unit {
    rtm_batch batch;
    rtm_arena scratch;        /* what the descriptors do not need */
    coil_map symbols;         /* by name */
    idl_symbols declarations; /* types, interfaces and constants, each after those it needs */
    idl_paths files;          /* the real path of every file read */
    idl_paths includes;       /* of those, what the source itself includes outside any scope */
    const char *installed;    /* the real path of the installed IDL folder, or NULL */
} idl_unit;

/* Parses `text`, or the file `name` if that is NULL, into a zeroed unit, which the caller clears
 * even after a failure. Errors: as rtm/types/idl.h. */
COIL_CHECKED coil_status idl_unit_read(idl_unit *unit, const idl_options *options, const char *name,
                                       const char *text);
void idl_unit_clear(idl_unit *unit);

/* The two stages of idl_unit_read. */
COIL_CHECKED coil_status idl_preprocess(idl_unit *unit, const idl_options *options,
                                        const char *name, const char *text, idl_tokens *tokens);
COIL_CHECKED coil_status idl_parse(idl_unit *unit, const rtm_registry *earlier,
                                   const idl_tokens *tokens);

#endif
