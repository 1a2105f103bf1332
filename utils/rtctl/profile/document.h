/* Parsing an XML file safely, however it was saved. */
#ifndef RTCTL_PROFILE_DOCUMENT_H
#define RTCTL_PROFILE_DOCUMENT_H

#include <coil/error.h>

#include <libxml/tree.h>

/* `path` may be "-" for standard input. The caller frees `*document`. Errors: as profile_read. */
coil_status read_document(const char *path, xmlDoc **document);

#endif
