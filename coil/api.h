/* Markers shared by every public header. */
#ifndef COIL_API_H
#define COIL_API_H

/* Exported from the library. Everything without it is private to the library. */
#define COIL_API __attribute__((visibility("default")))

/* The result must be looked at. COIL_IGNORE drops one on purpose. */
#define COIL_CHECKED __attribute__((warn_unused_result))
#define COIL_IGNORE(call) ((void)!(call))

#define COIL_PRINTF(format_index, first_argument)                                                  \
    __attribute__((format(printf, format_index, first_argument)))

#define COIL_COUNT(array) (sizeof(array) / sizeof((array)[0]))

#ifdef __cplusplus
#define COIL_BEGIN_DECLS extern "C" {
#define COIL_END_DECLS }
#else
#define COIL_BEGIN_DECLS
#define COIL_END_DECLS
#endif

#endif
