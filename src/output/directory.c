#include "output/directory.h"

#include "base/file.h"
#include "base/text.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

/* The first line of CASE_FILE: this, and the problem's identity in hexadecimal. */
static const char STAMP[] = "# Resolved by efr. Case identity: ";

#define PICTURE_FILES(name) name ".png", name ".gp", name "-1.bin"
static const char *const FINAL_FILES[] = {RESULT_FILE, LINE_FILE, PICTURE_FILES(SOLUTION_PICTURE),
                                          PICTURE_FILES(INDICATOR_PICTURE), PICTURE_FILES(LINE_PICTURE)};

static const int64_t NOT_A_RESULT = -1;

/* The step from which a file of this name dates. Those that a resumed run continues count as step 0. */
static int64_t step_of_file(const char *name) {
    if (strcmp(name, HISTORY_FILE) == 0 || strcmp(name, SERIES_FILE) == 0 ||
        strcmp(name, CHECKPOINT_FILE) == 0)
        return 0;
    for (size_t i = 0; i < sizeof FINAL_FILES / sizeof *FINAL_FILES; i++)
        if (strcmp(name, FINAL_FILES[i]) == 0)
            return INT64_MAX;
    const size_t prefix = strlen(FRAME_PREFIX);
    if (strncmp(name, FRAME_PREFIX, prefix) != 0 || !isdigit((unsigned char)name[prefix]))
        return NOT_A_RESULT;
    char *end = NULL;
    const int64_t step = strtoll(name + prefix, &end, 10);
    return strcmp(end, FRAME_SUFFIX) == 0 ? step : NOT_A_RESULT;
}

/* A killed run leaves a draft, whose name is a result's, a dot, a tag and the suffix. */
static bool is_draft_of_result(const char *name) {
    const char *suffix = strrchr(name, '.');
    if (!suffix || strcmp(suffix, FILE_DRAFT_SUFFIX) != 0)
        return false;
    const char *tag = memrchr(name, '.', (size_t)(suffix - name));
    char stem[NAME_MAX + 1] = "";
    if (tag)
        memcpy(stem, name, (size_t)(tag - name));
    return step_of_file(stem) != NOT_A_RESULT || strcmp(stem, CASE_FILE) == 0;
}

typedef efr_status Visitor(const char *directory, const char *name, const void *context, efr_error *error);

static efr_status visit_files(const char *directory, Visitor *visit, const void *context, efr_error *error) {
    DIR *listing = opendir(directory);
    if (!listing)
        return FAIL_FILE(error, "read", directory, errno);
    efr_status status = EFR_OK;
    for (const struct dirent *entry = NULL; status == EFR_OK && (entry = readdir(listing));)
        status = visit(directory, entry->d_name, context, error);
    closedir(listing);
    return status;
}

efr_status directory_lock(const char *directory, int *lock, efr_error *error) {
    TRY(file_make_directory(directory, error));
    const int descriptor = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return FAIL_FILE(error, "read", directory, errno);
    *lock = descriptor;
    /* Any other failure means a file system without locks, which is still worth writing to. */
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return FAIL(error, EFR_IO_ERROR, "cannot write in %s: another run is using it", directory);
    return EFR_OK;
}

static bool holds(const char *directory, const char *name) {
    Path path;
    return path_join(&path, directory, name, NULL) == EFR_OK && file_exists(path.text);
}

typedef enum { OWNER_UNKNOWN, OWNER_OTHER_CASE, OWNER_THIS_CASE } Owner;

static efr_status find_owner(const char *directory, const Problem *problem, Owner *owner, efr_error *error) {
    *owner = OWNER_UNKNOWN;
    Path path;
    TRY(path_join(&path, directory, CASE_FILE, error));
    if (!file_exists(path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(path.text, &content, &size, error));
    if (strncmp(content, STAMP, strlen(STAMP)) == 0)
        *owner = strtoull(content + strlen(STAMP), NULL, 16) == problem_identity(problem) ? OWNER_THIS_CASE
                                                                                          : OWNER_OTHER_CASE;
    free(content);
    return EFR_OK;
}

typedef struct {
    Owner owner;
    bool resume;
} Claim;

static efr_status refuse_foreign(const char *directory, const char *name, const void *context,
                                 efr_error *error) {
    const Claim *claim = context;
    if (claim->resume && strcmp(name, CHECKPOINT_FILE) == 0)
        return EFR_OK; /* it names its case itself */
    if (claim->owner == OWNER_OTHER_CASE && step_of_file(name) != NOT_A_RESULT)
        return FAIL(error, EFR_BAD_INPUT,
                    "%s holds the results of a different case (see its " CASE_FILE
                    "); choose another directory, or remove this one",
                    directory);
    if (claim->owner == OWNER_UNKNOWN && (step_of_file(name) != NOT_A_RESULT || strcmp(name, CASE_FILE) == 0))
        return FAIL(error, EFR_BAD_INPUT,
                    "%s holds %s, which may belong to a different case; "
                    "choose another directory, or remove that file",
                    directory, name);
    return EFR_OK;
}

efr_status directory_check(const char *directory, const Problem *problem, bool resume, efr_error *error) {
    Claim claim = {.resume = resume};
    TRY(find_owner(directory, problem, &claim.owner, error));
    if (claim.owner != OWNER_THIS_CASE)
        return visit_files(directory, refuse_foreign, &claim, error);
    if (!resume && holds(directory, CHECKPOINT_FILE) && !holds(directory, RESULT_FILE))
        return FAIL(error, EFR_BAD_INPUT,
                    "%s holds an unfinished run of this case; continue it with --resume, "
                    "or remove its " CHECKPOINT_FILE " to start over",
                    directory);
    return EFR_OK;
}

static efr_status remove_file(const char *directory, const char *name, efr_error *error) {
    Path path;
    TRY(path_join(&path, directory, name, error));
    return unlink(path.text) == 0 || errno == ENOENT ? EFR_OK : FAIL_FILE(error, "remove", path.text, errno);
}

static efr_status remove_stale(const char *directory, const char *name, const void *kept_step,
                               efr_error *error) {
    const bool stale = step_of_file(name) > *(const int64_t *)kept_step || is_draft_of_result(name);
    return stale ? remove_file(directory, name, error) : EFR_OK;
}

efr_status directory_prepare(const char *directory, const Problem *problem, int64_t kept_step,
                             efr_error *error) {
    if (kept_step < 0) /* first, so that a kill cannot leave it without its history */
        TRY(remove_file(directory, CHECKPOINT_FILE, error));
    TRY(visit_files(directory, remove_stale, &kept_step, error));
    Text text = {0};
    text_format(&text, "%s%016" PRIx64 "\n%s", STAMP, problem_identity(problem), problem_text(problem));
    return file_write_text(directory, CASE_FILE, &text, error);
}
