#include "base/file.h"

#include "base/memory.h"
#include "base/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DRAFT_NAME_ATTEMPTS = 1000, FIRST_READ_BYTES = 4096 };

static bool fits(int length) {
    return length >= 0 && length < PATH_CAPACITY;
}

efr_status path_join(Path *path, const char *directory, const char *name, efr_error *error) {
    const size_t length = strlen(directory);
    const char *separator = length == 0 || directory[length - 1] == '/' ? "" : "/";
    if (!fits(snprintf(path->text, sizeof path->text, "%s%s%s", directory, separator, name)))
        return FAIL_FILE(error, "use", directory, ENAMETOOLONG);
    return EFR_OK;
}

const char *path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

void file_describe_failure(const char *action, const char *path, int number, efr_error *error) {
    char reason[128];
    error_describe(error, EFR_IO_ERROR, "cannot %s %.800s: %s", action, path,
                   platform_error_text(number, reason, sizeof reason));
}

/* Threads, processes and machines may write one path at once, so each takes a name that nobody has. */
static int open_draft(FileDraft *draft, const char *path) {
    draft->failure = 0;
    draft->size = 0;
    for (int attempt = 0; attempt < DRAFT_NAME_ATTEMPTS; attempt++) {
        if (!fits(snprintf(draft->temporary.text, PATH_CAPACITY, "%s.%ld-%d" FILE_DRAFT_SUFFIX, path,
                           (long)getpid(), attempt)))
            return ENAMETOOLONG;
        memcpy(draft->path.text, path, strlen(path) + 1);
        draft->descriptor = open(draft->temporary.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (draft->descriptor >= 0)
            return 0;
        if (errno != EEXIST)
            return errno;
    }
    return EEXIST;
}

efr_status file_begin(FileDraft *draft, const char *path, efr_error *error) {
    /* The rename would put a plain file in the place of a device or a pipe. */
    struct stat target;
    if (stat(path, &target) == 0 && !S_ISREG(target.st_mode))
        return FAIL(error, EFR_IO_ERROR, "cannot write %.800s: it exists and is not a regular file", path);
    const int failure = open_draft(draft, path);
    return failure ? FAIL_FILE(error, "write", path, failure) : EFR_OK;
}

void file_overwrite(FileDraft *draft, int64_t offset, const void *data, size_t size) {
    size_t done = 0;
    while (done < size && !draft->failure) {
        const ssize_t written =
            pwrite(draft->descriptor, (const char *)data + done, size - done, offset + (off_t)done);
        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            draft->failure = written == 0 ? EIO : errno;
    }
}

void file_append(FileDraft *draft, const void *data, size_t size) {
    file_overwrite(draft, draft->size, data, size);
    draft->size += (int64_t)size;
}

static void discard(FileDraft *draft) {
    close(draft->descriptor);
    unlink(draft->temporary.text);
}

efr_status file_end(FileDraft *draft, efr_status status, efr_error *error) {
    /* Without the sync, a power cut could leave the new name on an empty file. EINVAL: not supported. */
    if (status == EFR_OK && !draft->failure && platform_sync(draft->descriptor) != 0 && errno != EINVAL)
        draft->failure = errno;
    if (status != EFR_OK || draft->failure) {
        discard(draft);
        return status != EFR_OK ? status : FAIL_FILE(error, "write", draft->path.text, draft->failure);
    }
    if (close(draft->descriptor) == 0 && rename(draft->temporary.text, draft->path.text) == 0)
        return EFR_OK;
    const int failure = errno;
    unlink(draft->temporary.text);
    return FAIL_FILE(error, "write", draft->path.text, failure);
}

efr_status file_write(const char *path, const void *data, size_t size, efr_error *error) {
    FileDraft draft;
    TRY(file_begin(&draft, path, error));
    file_append(&draft, data, size);
    return file_end(&draft, EFR_OK, error);
}

efr_status file_write_text(const char *directory, const char *name, Text *text, efr_error *error) {
    Path path;
    efr_status status = text_status(text, error);
    if (status == EFR_OK)
        status = path_join(&path, directory, name, error);
    if (status == EFR_OK)
        status = file_write(path.text, text->data, text->length, error);
    text_free(text);
    return status;
}

efr_status file_make_directory(const char *path, efr_error *error) {
    if (!*path)
        return FAIL(error, EFR_BAD_INPUT, "the directory's name is empty");
    Path probe;
    TRY(path_join(&probe, path, "probe", error));
    for (char *slash = strchr(probe.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        const int failure = mkdir(probe.text, 0777) == 0 ? 0 : errno;
        if (failure && !file_exists(probe.text))
            return FAIL_FILE(error, "create the directory", probe.text, failure);
        *slash = '/';
    }
    FileDraft draft;
    int failure = open_draft(&draft, probe.text);
    if (!failure) {
        file_append(&draft, "\n", 1);
        failure = draft.failure;
        discard(&draft);
    }
    return failure ? FAIL_FILE(error, "write in", path, failure) : EFR_OK;
}

static efr_status read_all(FILE *stream, const char *path, char **data, size_t *size, efr_error *error) {
    for (size_t capacity = FIRST_READ_BYTES;; capacity *= 2) {
        char *grown = memory_resize(*data, capacity + 1, 1, error);
        if (!grown)
            return EFR_NO_MEMORY;
        *data = grown;
        *size += fread(grown + *size, 1, capacity - *size, stream);
        grown[*size] = '\0';
        if (*size < capacity)
            return ferror(stream) ? FAIL_FILE(error, "read", path, errno) : EFR_OK;
    }
}

efr_status file_read(const char *path, char **data, size_t *size, efr_error *error) {
    *data = NULL;
    *size = 0;
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return FAIL_FILE(error, "read", path, errno);
    const efr_status status = read_all(stream, path, data, size, error);
    fclose(stream);
    if (status != EFR_OK) {
        free(*data);
        *data = NULL;
    }
    return status;
}
