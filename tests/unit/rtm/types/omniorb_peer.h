/* Wire::Everything as the C++ that omniidl writes marshals it. The ORB must be running. */
#ifndef TESTS_UNIT_RTM_TYPES_OMNIORB_PEER_H
#define TESTS_UNIT_RTM_TYPES_OMNIORB_PEER_H

#include <coil/text.h>

COIL_BEGIN_DECLS

/* Appends the encoding of a value that is filled in C++. */
void peer_encode_sample(bool little_endian, coil_text *bytes);

/* Decodes `input` and appends it in the other byte order. False if omniORB refuses it. */
bool peer_reverse(const coil_text *input, bool little_endian, coil_text *bytes);

COIL_END_DECLS

#endif
