#include "output/directory.h"

#include "base/number.h"
#include "base/platform.h"
#include "base/spelling.h"
#include "case/case.h"
#include "case/identity.h"
#include "output/series.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The first line of CASE_FILE: this, and the problem's identity in hexadecimal. */
static const char STAMP[] = "# Resolved by efr. Case identity: ";

/* The next line, if there are extras: this, and the first name of each. */
static const char EXTRAS[] = "\n# With";

/* A line after those, if cells = auto has chosen the mesh, with the problem's chosen_for. */
#define CHOSEN_FORMAT "\n# The mesh was chosen by cells = auto, for the case %016" PRIx64 "."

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
    {HISTORY_PICTURE ".png", {PART_HISTORY_CHART, AT_THE_END}},
    {HISTORY_PICTURE ".gp", {PART_HISTORY_CHART, AT_THE_END}},
    {PROFILES_FILE, {PART_PROFILES, 0}},
    {LINE_PROFILES_FILE, {PART_LINE_PROFILES, 0}},
    {ANIMATION_PICTURE ".gif", {PART_ANIMATION, AT_THE_END}},
    {ANIMATION_PICTURE ".gp", {PART_ANIMATION, AT_THE_END}},
    {ANIMATION_PICTURE "-1.bin", {PART_ANIMATION, AT_THE_END}},
};

enum { NAMED_COUNT = sizeof NAMED_FILES / sizeof *NAMED_FILES };

static FileRole role_of(const RunDirectory *directory, const char *name) {
    for (size_t i = 0; i < NAMED_COUNT; i++)
        if (strcmp(name, NAMED_FILES[i].name) == 0)
            return NAMED_FILES[i].role;
    const int64_t step = strtoll(name + strcspn(name, "0123456789"), NULL, 10);

    char frame[NAME_CAPACITY];
    number_format(frame, sizeof frame, FRAME_FORMAT, step);
    return (FileRole){step <= directory->last_step && strcmp(name, frame) == 0 ? PART_COMMON : 0, step};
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

static unsigned extras_of(const Problem *problem) {
    const Recording *recording = &problem->recording;
    if (problem->scheme == SCHEME_STEADY)
        return 0;
    return PART_HISTORY_CHART | (problem->dim == 1 ? PART_PROFILES : 0) |
           (recording->line_points > 0 ? PART_LINE_PROFILES : 0) |
           (problem->dim == 2 && (recording->save_every > 0 || recording->save_count > 0) ? PART_ANIMATION
                                                                                          : 0);
}

static unsigned parts_of(const Problem *problem) {
    return PART_COMMON | (problem->numerics.method->filters ? PART_INDICATOR : 0) |
           (problem->recording.line_points > 0 ? PART_LINE : 0) |
           (problem->recording.probe_count > 0 ? PART_PROBES : 0) | extras_of(problem);
}

static void append_extras(Text *text, unsigned parts) {
    parts &= EXTRA_PARTS;
    text_append(text, parts ? EXTRAS : "");
    for (size_t i = 0; i < NAMED_COUNT; i++) {
        if (parts & NAMED_FILES[i].role.part)
            text_format(text, " %s", NAMED_FILES[i].name);
        parts &= ~NAMED_FILES[i].role.part;
    }
}

static unsigned listed_extras(const RunDirectory *directory, const char *resolved) {
    const char *next = resolved + strcspn(resolved, "\n");
    if (strncmp(next, EXTRAS, strlen(EXTRAS)) != 0)
        return 0;
    unsigned parts = 0;
    for (next += strlen(EXTRAS); *next == ' '; next += 1 + strcspn(next + 1, " \r\n")) {
        char name[NAME_CAPACITY];
        number_format(name, sizeof name, "%.*s", (int)strcspn(next + 1, " \r\n"), next + 1);
        parts |= role_of(directory, name).part & EXTRA_PARTS;
    }
    return parts;
}

static void leave_out_taken_extras(RunDirectory *directory) {
    for (size_t i = 0; i < NAMED_COUNT; i++) {
        const unsigned part = NAMED_FILES[i].role.part & EXTRA_PARTS & ~directory->earlier_parts;
        if (!(part & directory->parts) || !holds(directory, NAMED_FILES[i].name))
            continue;
        directory->parts &= ~part;
        number_format(directory->remark, sizeof directory->remark,
                      "the directory's %s is not from efr, so it is kept, and efr's own is left out",
                      NAMED_FILES[i].name);
    }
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
           (asks_for(resolved, "\nprobes = ") ? PART_PROBES : 0) | listed_extras(directory, resolved);
}

typedef struct {
    bool resume;
    bool is_other_case;       /* the directory's CASE_FILE is that of another */
    bool was_chosen_for_this; /* cells = auto chose its mesh for this case, perhaps with other probes */
    char hint[300];           /* why that one cannot be continued to this case's t_end, or empty */
} Takeover;

static void compare_ends(RunDirectory *directory, const Problem *earlier, Takeover *takeover) {
    const Problem *problem = directory->problem;
    /* Such a run differs only by what [output] has done to the mesh or the steps, and so can be replaced. */
    if (problem->t_end == earlier->t_end && problem->dt == earlier->dt && !takeover->resume &&
        (takeover->was_chosen_for_this ||
         problem_endless_identity(problem) == problem_endless_identity(earlier)))
        takeover->is_other_case = false;
    if (earlier->scheme == SCHEME_STEADY || problem->t_end <= earlier->t_end)
        return;
    char *hint = takeover->hint;
    if (problem_endless_identity(problem) != problem_endless_identity(earlier))
        number_format(hint, sizeof takeover->hint,
                      ". A later t_end continues a run only if nothing else differs, and no other setting "
                      "depends on t_end");
    else if (fabs(problem->dt - earlier->dt) > 1e-12 * earlier->dt)
        number_format(hint, sizeof takeover->hint,
                      ". To continue it, keep its dt = %.17g, and make t_end a multiple of that",
                      earlier->dt);
    else if (!takeover->resume)
        number_format(hint, sizeof takeover->hint, ". With --resume, the run goes on from its t_end = %g",
                      earlier->t_end);
    else
        takeover->is_other_case = false;
}

/* The problem is null, without a failure, if the file is no valid case. */
static efr_status resolve_earlier(const char *path, Problem **earlier, efr_error *error) {
    efr_error failure;
    Case *input = NULL;
    efr_status status = case_read(path, &input, &failure);
    if (status == EFR_OK)
        status = case_resolve(input, earlier, &failure);
    case_destroy(input);
    return status == EFR_NO_MEMORY ? FAIL(error, status, "%s", failure.message) : EFR_OK;
}

/* A case file that no longer resolves to its stamp is another case's. */
static efr_status try_to_continue(RunDirectory *directory, const char *path, uint64_t stamp,
                                  Takeover *takeover, efr_error *error) {
    Problem *earlier = NULL;
    TRY(resolve_earlier(path, &earlier, error));
    if (earlier && problem_identity(earlier) == stamp)
        compare_ends(directory, earlier, takeover);
    if (!takeover->is_other_case)
        directory->continued_identity = stamp;
    problem_destroy(earlier);
    return EFR_OK;
}

static bool is_chosen_for(const char *resolved, uint64_t asked) {
    char mark[100];
    number_format(mark, sizeof mark, CHOSEN_FORMAT, asked);
    return strstr(resolved, mark) != NULL;
}

efr_status directory_chosen_case(const char *directory, uint64_t asked, Problem **chosen, efr_error *error) {
    *chosen = NULL;
    Path path;
    TRY(path_join(&path, directory, CASE_FILE, error));
    if (!file_exists(path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(path.text, &content, &size, error));
    const bool is_chosen = is_chosen_for(content, asked);
    free(content);
    return is_chosen ? resolve_earlier(path.text, chosen, error) : EFR_OK;
}

static efr_status read_earlier_case(RunDirectory *directory, Takeover *takeover, efr_error *error) {
    Path path;
    TRY(path_join(&path, directory->path.text, CASE_FILE, error));
    if (!file_exists(path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(path.text, &content, &size, error));
    uint64_t stamp = problem_identity(directory->problem);
    if (strncmp(content, STAMP, strlen(STAMP)) == 0) {
        directory->earlier_parts = earlier_parts_of(directory, content);
        stamp = strtoull(content + strlen(STAMP), NULL, 16);
        takeover->was_chosen_for_this =
            directory->problem->has_chosen_cells && is_chosen_for(content, directory->problem->chosen_for);
    }
    free(content);
    takeover->is_other_case = stamp != problem_identity(directory->problem);
    return takeover->is_other_case ? try_to_continue(directory, path.text, stamp, takeover, error) : EFR_OK;
}

static efr_status refuse_foreign(const RunDirectory *directory, const char *name, const void *context,
                                 efr_error *error) {
    const Takeover *takeover = context;
    if (takeover->resume && strcmp(name, CHECKPOINT_FILE) == 0)
        return EFR_OK; /* it names its case itself */
    const unsigned part = role_of(directory, name).part;
    if (takeover->is_other_case && (part & directory->earlier_parts))
        return FAIL(error, EFR_BAD_INPUT,
                    "%.600s holds the results of a different case (see its " CASE_FILE
                    "); choose another directory, or remove this one%s",
                    directory->path.text, takeover->hint);
    const unsigned needed = strcmp(name, CASE_FILE) == 0 ? PART_COMMON : part & directory->parts;
    if (needed & ~directory->earlier_parts)
        return FAIL(error, EFR_BAD_INPUT,
                    "%.600s holds %s, which may belong to a different case, or to you; "
                    "choose another directory, or remove that file",
                    directory->path.text, name);
    return EFR_OK;
}

/* Automatic steps have no known number. Any frame is then in a first run's way, and later those are the
 * user's that lie beyond the series. */
static efr_status find_last_step(RunDirectory *directory, efr_error *error) {
    if (!directory->problem->has_auto_dt || !directory->earlier_parts)
        return EFR_OK;
    Journal series = series_journal();
    TRY(path_join(&series.path, directory->path.text, SERIES_FILE, error));
    const efr_status status = journal_recover(&series, INT64_MAX, error);
    directory->last_step = series.last_step;
    text_free(&series.entries);
    return status;
}

efr_status directory_open(RunDirectory *directory, const char *path, const Problem *problem, bool resume,
                          efr_error *error) {
    *directory = (RunDirectory){.problem = problem,
                                .lock = -1,
                                .parts = parts_of(problem),
                                .continued_identity = problem_identity(problem)};
    directory->last_step = problem->has_auto_dt ? INT64_MAX : problem->steps > 0 ? problem->steps : 1;
    Takeover takeover = {.resume = resume};
    TRY(path_join(&directory->path, "", path, error));
    TRY(lock(directory, error));
    TRY(read_earlier_case(directory, &takeover, error));
    TRY(find_last_step(directory, error));
    leave_out_taken_extras(directory);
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
    TRY(problem_copy_tables(directory->problem, directory->path.text, false, error));
    return directory_write_case(directory, "", error);
}

efr_status directory_write_case(const RunDirectory *directory, const char *remark, efr_error *error) {
    Text text = {0};
    text_format(&text, "%s%016" PRIx64, STAMP, problem_identity(directory->problem));
    append_extras(&text, directory->parts);
    if (directory->problem->has_chosen_cells)
        text_format(&text, CHOSEN_FORMAT, directory->problem->chosen_for);
    text_format(&text, "\n%s%s", remark, problem_folder_text(directory->problem));
    return file_write_text(directory->path.text, CASE_FILE, &text, error);
}
