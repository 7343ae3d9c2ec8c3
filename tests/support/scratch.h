/* Files for tests, in a temporary directory that goes when the program ends. An error fails the test. */
#ifndef EFR_TESTS_SCRATCH_H
#define EFR_TESTS_SCRATCH_H

#include "base/file.h"

/* The path of a name inside the directory. */
Path scratch_path(const char *name);

bool scratch_exists(const char *name);
void scratch_write(const char *name, const char *text);

/* Copies a file or a directory of the source tree. */
void scratch_copy(const char *source, const char *name);

/* The content with a 0 after it, valid until the program ends. size may be null. */
char *scratch_read(const char *name, size_t *size);

/* The number of files in a directory whose names contain part. */
int scratch_count(const char *directory, const char *part);

void assert_same_files(const char *name, const char *other_name);

#endif
