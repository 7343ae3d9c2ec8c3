#include "output/directory.h"

#include "base/number.h"
#include "base/platform.h"
#include "base/spelling.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The first line of CASE_FILE: this, and the problem's identity in hexadecimal. */
static const char STAMP[] = "# Resolved by efr. Case identity: ";

enum { NAME_CAPACITY = 256 };

typedef struct {
    unsigned part; /* 0 for a name that no run writes */
    int64_t step;  /* from which the file dates: 0 if a resumed run continues it */
} FileRole;

#define AT_THE_END INT64_MAX
static const struct {
    const char *name;
    FileRole role;
} NAMED_FILES[] = {
    {HISTORY_FILE, {PART_COMMON, 0}},
    {SERIES_FILE, {PART_COMMON, 0}},
    {CHECKPOINT_FILE, {PART_COMMON, 0}},
    {RESULT_FILE, {PART_COMMON, AT_THE_END}},
    {SOLUTION_PICTURE ".png", {PART_COMMON, AT_THE_END}},
    {SOLUTION_PICTURE ".gp", {PART_COMMON, AT_THE_END}},
    {SOLUTION_PICTURE "-1.bin", {PART_COMMON, AT_THE_END}},
    {INDICATOR_PICTURE ".png", {PART_INDICATOR, AT_THE_END}},
    {INDICATOR_PICTURE ".gp", {PART_INDICATOR, AT_THE_END}},
    {INDICATOR_PICTURE "-1.bin", {PART_INDICATOR, AT_THE_END}},
    {LINE_FILE, {PART_LINE, AT_THE_END}},
    {LINE_PICTURE ".png", {PART_LINE, AT_THE_END}},
    {LINE_PICTURE ".gp", {PART_LINE, AT_THE_END}},
    {PROBES_FILE, {PART_PROBES, 0}},
    {PROBES_PICTURE ".png", {PART_PROBES, AT_THE_END}},
    {PROBES_PICTURE ".gp", {PART_PROBES, AT_THE_END}},
};

static FileRole role_of(const RunDirectory *directory, const char *name) {
    for (size_t i = 0; i < sizeof NAMED_FILES / sizeof *NAMED_FILES; i++)
        if (strcmp(name, NAMED_FILES[i].name) == 0)
            return NAMED_FILES[i].role;
    const int64_t step = strtoll(name + strcspn(name, "0123456789"), NULL, 10);
    const int64_t last_step = directory->problem->steps > 0 ? directory->problem->steps : 1;
    char frame[NAME_CAPACITY];
    number_format(frame, sizeof frame, FRAME_FORMAT, step);
    return (FileRole){step <= last_step && strcmp(name, frame) == 0 ? PART_COMMON : 0, step};
}

/* A killed run leaves a draft, whose name is a result's, a dot, a tag and the suffix. */
static bool is_draft_of_result(const RunDirectory *directory, const char *name) {
    const char *suffix = strrchr(name, '.');
    if (!suffix || strcmp(suffix, FILE_DRAFT_SUFFIX) != 0)
        return false;
    char stem[NAME_CAPACITY];
    number_format(stem, sizeof stem, "%.*s", (int)(suffix - name), name);
    char *tag = strrchr(stem, '.');
    if (tag)
        *tag = '\0';
    for (size_t i = 0; problem_table_file(directory->problem, i); i++)
        if (strcmp(stem, problem_table_file(directory->problem, i)) == 0)
            return true;
    return role_of(directory, stem).part || strcmp(stem, CASE_FILE) == 0;
}

typedef efr_status FileVisitor(const RunDirectory *directory, const char *name, const void *context,
                               efr_error *error);

static efr_status visit_files(const RunDirectory *directory, FileVisitor *visit, const void *context,
                              efr_error *error) {
    DIR *listing = opendir(directory->path.text);
    if (!listing)
        return FAIL_FILE(error, "read", directory->path.text, errno);
    efr_status status = EFR_OK;
    for (const struct dirent *entry = NULL; status == EFR_OK && (entry = readdir(listing));)
        status = visit(directory, entry->d_name, context, error);
    closedir(listing);
    return status;
}

static efr_status lock(RunDirectory *directory, efr_error *error) {
    const char *path = directory->path.text;
    TRY(file_make_directory(path, error));
    directory->lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory->lock < 0)
        return FAIL_FILE(error, "read", path, errno);
    if (!platform_try_lock(directory->lock))
        return FAIL(error, EFR_IO_ERROR, "cannot write in %.800s: another run is using it", path);
    return EFR_OK;
}

static bool holds(const RunDirectory *directory, const char *name) {
    Path path;
    return path_join(&path, directory->path.text, name, NULL) == EFR_OK && file_exists(path.text);
}

static unsigned parts_of(const Problem *problem) {
    return PART_COMMON | (problem->numerics.method->filters ? PART_INDICATOR : 0) |
           (problem->recording.line_points > 0 ? PART_LINE : 0) |
           (problem->recording.probe_count > 0 ? PART_PROBES : 0);
}

static bool asks_for(const char *resolved, const char *setting) {
    const char *output = strstr(resolved, "\n[output]\n");
    const char *found = output ? strstr(output, setting) : NULL;
    return found && !spelling_equal_start(found + strlen(setting), "none\n", strlen("none\n"));
}

/* Runs of one case differ only in what the section [output] of their resolved cases asks for. */
static unsigned earlier_parts_of(const RunDirectory *directory, const char *resolved) {
    return (directory->parts & (PART_COMMON | PART_INDICATOR)) |
           (asks_for(resolved, "\nline = ") ? PART_LINE : 0) |
           (asks_for(resolved, "\nprobes = ") ? PART_PROBES : 0);
}

typedef struct {
    bool resume;
    bool is_other_case; /* the directory's CASE_FILE is that of another */
} Takeover;

static efr_status read_earlier_case(RunDirectory *directory, Takeover *takeover, efr_error *error) {
    Path path;
    TRY(path_join(&path, directory->path.text, CASE_FILE, error));
    if (!file_exists(path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(path.text, &content, &size, error));
    if (strncmp(content, STAMP, strlen(STAMP)) == 0) {
        directory->earlier_parts = earlier_parts_of(directory, content);
        takeover->is_other_case =
            strtoull(content + strlen(STAMP), NULL, 16) != problem_identity(directory->problem);
    }
    free(content);
    return EFR_OK;
}

static efr_status refuse_foreign(const RunDirectory *directory, const char *name, const void *context,
                                 efr_error *error) {
    const Takeover *takeover = context;
    if (takeover->resume && strcmp(name, CHECKPOINT_FILE) == 0)
        return EFR_OK; /* it names its case itself */
    const unsigned part = role_of(directory, name).part;
    if (takeover->is_other_case && (part & directory->earlier_parts))
        return FAIL(error, EFR_BAD_INPUT,
                    "%.800s holds the results of a different case (see its " CASE_FILE
                    "); choose another directory, or remove this one",
                    directory->path.text);
    const unsigned needed = strcmp(name, CASE_FILE) == 0 ? PART_COMMON : part & directory->parts;
    if (needed & ~directory->earlier_parts)
        return FAIL(error, EFR_BAD_INPUT,
                    "%.600s holds %s, which may belong to a different case, or to you; "
                    "choose another directory, or remove that file",
                    directory->path.text, name);
    return EFR_OK;
}

efr_status directory_open(RunDirectory *directory, const char *path, const Problem *problem, bool resume,
                          efr_error *error) {
    *directory = (RunDirectory){.problem = problem, .lock = -1, .parts = parts_of(problem)};
    Takeover takeover = {.resume = resume};
    TRY(path_join(&directory->path, "", path, error));
    TRY(lock(directory, error));
    TRY(read_earlier_case(directory, &takeover, error));
    TRY(visit_files(directory, refuse_foreign, &takeover, error));
    if (!resume && holds(directory, CHECKPOINT_FILE) && !holds(directory, RESULT_FILE))
        return FAIL(error, EFR_BAD_INPUT,
                    "%.800s holds an unfinished run of this case; continue it with --resume, "
                    "or remove its " CHECKPOINT_FILE " to start over",
                    path);
    return EFR_OK;
}

void directory_close(const RunDirectory *directory) {
    if (directory->lock >= 0)
        close(directory->lock);
}

static efr_status remove_file(const RunDirectory *directory, const char *name, efr_error *error) {
    Path path;
    TRY(path_join(&path, directory->path.text, name, error));
    return unlink(path.text) == 0 || errno == ENOENT ? EFR_OK : FAIL_FILE(error, "remove", path.text, errno);
}

static efr_status remove_stale(const RunDirectory *directory, const char *name, const void *kept_step,
                               efr_error *error) {
    const FileRole role = role_of(directory, name);
    const bool stale = (role.part & directory->earlier_parts) && role.step > *(const int64_t *)kept_step;
    return stale || is_draft_of_result(directory, name) ? remove_file(directory, name, error) : EFR_OK;
}

efr_status directory_prepare(const RunDirectory *directory, int64_t kept_step, efr_error *error) {
    if (kept_step < 0) /* first, so that a kill cannot leave it without its history */
        TRY(remove_file(directory, CHECKPOINT_FILE, error));
    TRY(visit_files(directory, remove_stale, &kept_step, error));
    TRY(directory_copy_tables(directory->path.text, directory->problem, error));
    return directory_write_case(directory, "", error);
}

efr_status directory_write_case(const RunDirectory *directory, const char *remark, efr_error *error) {
    Text text = {0};
    text_format(&text, "%s%016" PRIx64 "\n%s%s", STAMP, problem_identity(directory->problem), remark,
                problem_folder_text(directory->problem));
    return file_write_text(directory->path.text, CASE_FILE, &text, error);
}

/* A copy's name follows from its contents, so it replaces nothing but its like. */
efr_status directory_copy_tables(const char *path, const Problem *problem, efr_error *error) {
    for (size_t i = 0; problem_table_file(problem, i); i++) {
        Text table = {0};
        problem_append_table(problem, i, &table);
        TRY(file_write_text(path, problem_table_file(problem, i), &table, error));
    }
    return EFR_OK;
}
