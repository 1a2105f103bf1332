/* Files and folders. Thread-safe; not real-time safe. Errors name the path. */
#ifndef COIL_FILE_H
#define COIL_FILE_H

#include <coil/text.h>

COIL_BEGIN_DECLS

/* Appends the file's bytes to `bytes`, which the caller clears. Errors: COIL_NOT_FOUND,
 * COIL_DENIED, COIL_LIMIT past `limit` bytes, COIL_NO_MEMORY, COIL_FAILED. */
COIL_API COIL_CHECKED coil_status coil_file_read(const char *path, size_t limit, coil_text *bytes);

/* The same, but gives UTF-8 with "\n" line ends however the file was saved: see coil_decode_text.
 * `text` must be empty. */
COIL_API COIL_CHECKED coil_status coil_file_read_text(const char *path, size_t limit,
                                                      coil_text *text);

/* Turns saved text into UTF-8 with "\n" line ends, appended to the empty `text`. It reads UTF-8
 * and UTF-16, with or without a byte-order mark, and UTF-32 with one. A line that is not UTF-8 is
 * read as Shift_JIS, and if it is not that either, its bytes are kept. Errors: COIL_INVALID for
 * binary data or broken UTF-16, COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_decode_text(const void *bytes, size_t size, coil_text *text);

/* Whether the bytes are well-formed UTF-8. Real-time safe. */
COIL_API bool coil_is_utf8(const void *bytes, size_t size);

/* Replaces the file only once the new content is complete on disk. Errors: COIL_NOT_FOUND,
 * COIL_DENIED, COIL_NO_MEMORY, COIL_FAILED. */
COIL_API COIL_CHECKED coil_status coil_file_write(const char *path, const void *bytes, size_t size);

COIL_API bool coil_is_file(const char *path);
COIL_API bool coil_is_folder(const char *path);

/* Appends the names in a folder, sorted and without "." and "..", to `names`, which the caller
 * clears with `free`. Errors: as coil_file_read. */
COIL_API COIL_CHECKED coil_status coil_folder_list(const char *path, coil_list *names);

/* The absolute path with no links in it, for the caller to free; NULL if nothing is there. */
COIL_API char *coil_real_path(const char *path);

COIL_END_DECLS

#endif
