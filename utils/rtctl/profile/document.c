#include "document.h"

#include "../output.h"
#include "profile.h"

#include <coil/file.h>

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    ENCODING_SIZE = 41
};

/* The first error is the cause; libxml2 goes on to report its consequences. */
typedef struct trouble {
    int line;
    char message[COIL_ERROR_SIZE / 2];
} trouble;

static void remember(xmlParserCtxt *parser, int line, const char *message)
{
    trouble *first = parser->_private;
    if (first->message[0] == '\0') {
        first->line = line;
        (void)snprintf(first->message, sizeof first->message, "%.*s", (int)strcspn(message, "\n"),
                       message);
    }
}

static void on_error(void *parser, xmlError *error)
{
    if (error->level >= XML_ERR_ERROR) {
        int line = error->line > 0 ? error->line : xmlSAX2GetLineNumber(parser);
        remember(parser, line, error->message != NULL ? error->message : "broken XML");
    }
}

/* Profiles have no DTD. Stopping here rules out external entities and entity bombs alike. */
static void on_doctype(void *parser, const xmlChar *name, const xmlChar *public_id,
                       const xmlChar *system_id)
{
    (void)name, (void)public_id, (void)system_id;
    remember(parser, xmlSAX2GetLineNumber(parser),
             "a profile may not have a DOCTYPE: entities are never loaded");
    xmlStopParser(parser);
}

/* Empty unless the file starts with an XML declaration, in ASCII, that names one. */
static void declared_encoding(const char *bytes, char encoding[ENCODING_SIZE])
{
    encoding[0] = '\0';
    const char *end = coil_starts_with(bytes, "<?xml") ? strstr(bytes, "?>") : NULL;
    const char *key = end != NULL ? strstr(bytes, "encoding") : NULL;
    if (key != NULL && key < end) {
        (void)sscanf(key, "encoding = %*1[\"']%40[^\"']", encoding);
    }
}

static bool is_shift_jis(const char *encoding)
{
    static const char *const names[] = {"Shift_JIS",   "Shift-JIS", "SJIS", "x-sjis",
                                        "Windows-31J", "CP932",     "MS932"};
    for (size_t i = 0; i < COIL_COUNT(names); i++) {
        if (coil_equal_ignoring_case(encoding, names[i])) {
            return true;
        }
    }
    return false;
}

static coil_status parse(const char *path, const char *text, size_t size, int options,
                         xmlDoc **document)
{
    xmlParserCtxt *parser = xmlNewParserCtxt();
    if (parser == NULL) {
        return coil_fail_memory();
    }
    trouble first = {0};
    parser->_private = &first;
    parser->sax->internalSubset = on_doctype;
    xmlSetStructuredErrorFunc(parser, on_error);
    *document = xmlCtxtReadMemory(parser, text, (int)size, NULL, NULL,
                                  options | XML_PARSE_NONET | XML_PARSE_BIG_LINES);
    xmlSetStructuredErrorFunc(NULL, NULL);
    xmlFreeParserCtxt(parser);
    if (*document != NULL && first.message[0] == '\0') {
        return COIL_OK;
    }
    xmlFreeDoc(*document);
    *document = NULL;
    return coil_fail(COIL_INVALID, "%s:%d: %s", path, first.line > 0 ? first.line : 1,
                     first.message[0] != '\0' ? first.message : "the file holds no XML");
}

/* Editors change a file's encoding and leave its declaration, so among the Unicode forms and
 * Shift_JIS the bytes decide. Any other declared encoding is left to libxml2. */
static coil_status decode_and_parse(const char *path, const coil_text *bytes, xmlDoc **document)
{
    char encoding[ENCODING_SIZE];
    const char *raw = coil_text_string(bytes);
    declared_encoding(raw, encoding);
    if (encoding[0] != '\0' && strncasecmp(encoding, "utf", 3) != 0 && !is_shift_jis(encoding)) {
        return parse(path, raw, bytes->length, 0, document);
    }
    coil_text text = {0};
    coil_status status = coil_decode_text(raw, bytes->length, &text);
    if (status == COIL_OK) {
        status = parse(path, coil_text_string(&text), text.length, XML_PARSE_IGNORE_ENC, document);
    } else {
        coil_error_prefix("%s", path);
    }
    bool wide = strlen(raw) < bytes->length;
    if (status == COIL_OK && !wide && !is_shift_jis(encoding) &&
        !coil_is_utf8(raw, bytes->length)) {
        note("%s is not UTF-8, and was read as Shift_JIS; if it is neither, declare its encoding",
             path);
    }
    coil_text_clear(&text);
    return status;
}

coil_status read_document(const char *path, xmlDoc **document)
{
    coil_text bytes = {0};
    coil_status status =
        coil_file_read(strcmp(path, "-") == 0 ? "/dev/stdin" : path, PROFILE_SIZE_LIMIT, &bytes);
    if (status == COIL_OK) {
        status = decode_and_parse(path, &bytes, document);
    }
    coil_text_clear(&bytes);
    return status;
}
