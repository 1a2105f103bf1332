/* The macros of the preprocessor. */
#ifndef RTM_TYPES_IDL_MACRO_H
#define RTM_TYPES_IDL_MACRO_H

#include <coil/map.h>
#include <rtm/types/idl/token.h>

typedef struct idl_macros {
    rtm_arena *arena;
    coil_map by_name; /* NULL for a name that was undefined; the owner clears the map */
    unsigned depth;
} idl_macros;

/* `line` is at the macro's name. */
COIL_CHECKED coil_status idl_define_macro(idl_macros *macros, idl_reader *line);

/* Appends `count` tokens to `output`, with the macros among them replaced. */
COIL_CHECKED coil_status idl_expand(idl_macros *macros, idl_token *const *input, size_t count,
                                    idl_tokens *output);

#endif
