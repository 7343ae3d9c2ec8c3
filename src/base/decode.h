/* From bytes as people save them to UTF-8 in which look-alikes of ASCII are ASCII. Each character stays one
 * character, so columns keep their meaning. */
#ifndef EFR_BASE_DECODE_H
#define EFR_BASE_DECODE_H

#include "base/text.h"

/* Appends the content of the file of this name, with every line ended by \n. */
efr_status decode_file(const char *name, const char *bytes, size_t size, Text *text, efr_error *error);

/* The same for prose and file names, in which a dash or a times sign must stay: only blanks become spaces. */
efr_status decode_prose(const char *name, const char *bytes, size_t size, Text *text, efr_error *error);

/* As decode_file, but tabs stay. */
efr_status decode_table(const char *name, const char *bytes, size_t size, Text *text, efr_error *error);

/* Appends one line of UTF-8, or else of Windows-1252. Control characters become spaces. */
void decode_line(const char *bytes, size_t size, Text *text);
void decode_prose_line(const char *bytes, size_t size, Text *text);

#endif
