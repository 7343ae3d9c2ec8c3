/* Paths, and files that appear whole or not at all. */
#ifndef EFR_BASE_FILE_H
#define EFR_BASE_FILE_H

#include "base/text.h"

enum { PATH_CAPACITY = 4096 };

typedef struct {
    char text[PATH_CAPACITY];
} Path;

/* directory/name */
efr_status path_join(Path *path, const char *directory, const char *name, efr_error *error);

/* What follows the last slash. */
const char *path_name(const char *path);

bool file_exists(const char *path);

/* Describes the system's error number: "cannot ACTION PATH: reason". */
void file_describe_failure(const char *action, const char *path, int number, efr_error *error);
#define FAIL_FILE(error, action, path, number)                                                               \
    (file_describe_failure(action, path, number, error), EFR_IO_ERROR)

/* Creates the directory and its parents as needed, and proves that a file can be written in it. */
efr_status file_make_directory(const char *path, efr_error *error);

/* Reads a whole file and ends it with a 0, which size does not count. Release data with free. */
efr_status file_read(const char *path, char **data, size_t *size, efr_error *error);

/* Creates or replaces a file in one go. */
efr_status file_write(const char *path, const void *data, size_t size, efr_error *error);

/* Writes text as directory/name, unless one of its appends failed. Frees the text in any case. */
efr_status file_write_text(const char *directory, const char *name, Text *text, efr_error *error);

/* Ends the name of every file that is still being written. */
#define FILE_DRAFT_SUFFIX ".efr-draft"

/* A file that grows under a temporary name. Every draft that was begun must be ended. */
typedef struct {
    Path path, temporary;
    int descriptor;
    int failure; /* the error number of the first write that failed */
    int64_t size;
} FileDraft;

efr_status file_begin(FileDraft *draft, const char *path, efr_error *error);

/* Unbuffered. A failure is kept for file_end to report. */
void file_append(FileDraft *draft, const void *data, size_t size);
void file_overwrite(FileDraft *draft, int64_t offset, const void *data, size_t size);

/* Gives the file its name if status is EFR_OK and all of it reached the disk. Otherwise it removes the draft,
 * leaves an older file of that name as it was, and returns the failure. */
efr_status file_end(FileDraft *draft, efr_status status, efr_error *error);

#endif
