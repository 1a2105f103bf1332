/* The one place where saved text is decoded. */
#include <coil/file.h>

#include <coil/utf8.h>

#include <iconv.h>
#include <string.h>

bool coil_is_utf8(const void *bytes, size_t size)
{
    for (size_t at = 0; at < size;) {
        uint32_t code = 0;
        size_t length = coil_utf8_read((const char *)bytes + at, size - at, &code);
        if (length == 0) {
            return false;
        }
        at += length;
    }
    return true;
}

/* Appends the bytes as UTF-8. False, with nothing appended, when they are not in `encoding`. */
static bool add_converted(coil_text *text, const char *encoding, const char *bytes, size_t size)
{
    size_t room = size * 3;
    char *out = coil_text_reserve(text, room);
    if (out == NULL) {
        return false;
    }
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return false;
    }
    char *in = (char *)bytes;
    bool converted = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    coil_text_truncate(text, converted ? (size_t)(out - text->data) : text->length);
    return converted;
}

/* Without a mark, UTF-16 shows in the zero half of a first character that is ASCII. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (size >= 4 && memcmp(bytes, "\xFF\xFE\0\0", 4) == 0) {
        return "UTF-32LE";
    }
    if (size >= 4 && memcmp(bytes, "\0\0\xFE\xFF", 4) == 0) {
        return "UTF-32BE";
    }
    if (size < 2) {
        return NULL;
    }
    if (memcmp(bytes, "\xFF\xFE", 2) == 0 || (bytes[0] != 0 && bytes[1] == 0)) {
        return "UTF-16LE";
    }
    if (memcmp(bytes, "\xFE\xFF", 2) == 0 || (bytes[0] == 0 && bytes[1] != 0)) {
        return "UTF-16BE";
    }
    return NULL;
}

static void add_line(coil_text *text, const char *line, size_t size)
{
    /* Files joined with `cat` have a mark at the start of each part. */
    if (size >= 3 && memcmp(line, "\xEF\xBB\xBF", 3) == 0) {
        line += 3;
        size -= 3;
    }
    if (coil_is_utf8(line, size) || !add_converted(text, "CP932", line, size)) {
        coil_text_add_bytes(text, line, size);
    }
}

static coil_status add_lines(coil_text *text, const char *bytes, size_t size)
{
    size_t start = 0;
    for (size_t at = 0; at < size; at++) {
        if (bytes[at] == '\0') {
            return coil_fail(COIL_INVALID, "this is not text: it holds a zero byte");
        }
        if (bytes[at] == '\r' || bytes[at] == '\n') {
            add_line(text, bytes + start, at - start);
            coil_text_add(text, "\n");
            at += bytes[at] == '\r' && at + 1 < size && bytes[at + 1] == '\n';
            start = at + 1;
        }
    }
    add_line(text, bytes + start, size - start);
    return coil_text_status(text);
}

coil_status coil_decode_text(const void *bytes, size_t size, coil_text *text)
{
    const char *encoding = wide_encoding(bytes, size);
    if (encoding == NULL) {
        return add_lines(text, bytes, size);
    }
    coil_text narrow = {0};
    coil_status status = COIL_OK;
    if (add_converted(&narrow, encoding, bytes, size)) {
        status = add_lines(text, coil_text_string(&narrow), narrow.length);
    } else if (narrow.failed) {
        status = coil_fail_memory();
    } else {
        status = coil_fail(COIL_INVALID, "this starts as %s text but is not valid", encoding);
    }
    coil_text_clear(&narrow);
    return status;
}

coil_status coil_file_read_text(const char *path, size_t limit, coil_text *text)
{
    coil_text bytes = {0};
    coil_status status = coil_file_read(path, limit, &bytes);
    if (status == COIL_OK) {
        status = coil_decode_text(coil_text_string(&bytes), bytes.length, text);
        if (status != COIL_OK) {
            coil_error_prefix("%s", path);
        }
    }
    coil_text_clear(&bytes);
    return status;
}
