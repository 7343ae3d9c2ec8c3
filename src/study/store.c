#include "study/store.h"

#include "api/handles.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"
#include "output/directory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* A record is OPENING, the version, HEADING, the numbers, REMARK, a line of text, and the resolved case.
 * The text is the reason of a failure, the first warning, or ALL_WELL. With bounds, probes, an estimate or
 * chosen cells, EXTRAS and further numbers come before the case. */
#define OPENING "# A run of efr "
static const char HEADING[] = ": status, dofs, h, seconds, then l2, h1, min, max and integral\n"
                              "# of the solution and of the filtered field.\n#";
static const char REMARK[] = "\n# ", ALL_WELL[] = "ok";
static const char EXTRAS[] = "\n# Then min and max without the bounds, and the probes:\n#";
enum { NUMBERS = 3 + 2 * MEASURE_COUNT };

/* A file's name from the output directory on. */
typedef struct {
    char text[256];
} StoredName;

static StoredName name_of(uint64_t identity, const char *suffix) {
    StoredName name;
    number_format(name.text, sizeof name.text, "runs/%016" PRIx64 ".%s", identity, suffix);
    return name;
}

static efr_status path_of(const char *directory, const Trial *trial, const char *suffix, Path *path,
                          efr_error *error) {
    return path_join(path, directory, name_of(trial->identity, suffix).text, error);
}

efr_status store_create(const char *directory, efr_error *error) {
    Path runs;
    TRY(file_make_directory(directory, error));
    TRY(path_join(&runs, directory, "runs", error));
    return file_make_directory(runs.text, error);
}

static double *number_of(TrialOutcome *outcome, int index) {
    double *const first[] = {&outcome->dofs, &outcome->h, &outcome->seconds};
    if (index < 3)
        return first[index];
    return &(index < 3 + MEASURE_COUNT ? outcome->solution : outcome->filtered)[(index - 3) % MEASURE_COUNT];
}

/* Null past the last one. */
static double *extra_of(const Trial *trial, TrialOutcome *outcome, size_t index) {
    const size_t estimates = trial->has_estimate;
    const struct {
        double *first;
        size_t count;
    } lists[] = {{outcome->unbounded, 2},
                 {outcome->probes, (1 + estimates) * trial->probe_count},
                 {outcome->errors, 2 * estimates},
                 {outcome->cells, (size_t)trial->chosen_axes}};
    if (outcome->status != EFR_OK ||
        !(trial->has_bounds || lists[1].count + lists[2].count + lists[3].count > 0))
        return NULL;
    for (size_t k = 0; k < sizeof lists / sizeof *lists; index -= lists[k++].count)
        if (index < lists[k].count)
            return lists[k].first + index;
    return NULL;
}

static efr_status write_record(const char *directory, const Trial *trial, const Problem *problem,
                               efr_error *error) {
    Path runs;
    TRY(path_join(&runs, directory, "runs", error));
    TRY(problem_copy_tables(problem, runs.text, true, error));
    TrialOutcome outcome = trial->outcome;
    Text record = {0};
    text_format(&record, OPENING EFR_VERSION "%s %d", HEADING, (int)outcome.status);
    for (int index = 0; index < NUMBERS; index++)
        text_format(&record, " %s", number_text(*number_of(&outcome, index)).text);
    text_append(&record, REMARK);
    for (const char *next = trial_remark(trial) ? trial_remark(trial) : ALL_WELL; *next; next++)
        text_append_bytes(&record, strchr("\r\n", *next) ? " " : next, 1);
    for (size_t index = 0; extra_of(trial, &outcome, index); index++)
        text_format(&record, "%s %s", index == 0 ? EXTRAS : "",
                    number_text(*extra_of(trial, &outcome, index)).text);
    text_format(&record, "\n\n%s", problem_folder_text(problem));
    return file_write_text(directory, name_of(trial->identity, "ini").text, &record, error);
}

efr_status store_save(const char *directory, const Trial *trial, const efr_solver *solver, efr_error *error) {
    if (solver)
        return write_record(directory, trial, solver->problem, error);
    Problem *problem = NULL;
    efr_status status = trial_problem(trial, &problem, error);
    if (status == EFR_OK)
        status = write_record(directory, trial, problem, error);
    problem_destroy(problem);
    return status;
}

/* Each moves past what it reads, and returns false if that is not there. */
static bool take_text(const char **next, const char *text) {
    const bool found = strncmp(*next, text, strlen(text)) == 0;
    *next += found ? strlen(text) : 0;
    return found;
}

static bool take_number(const char **next, double *number) {
    const char *start = *next;
    *number = number_parse(start, next);
    return *next > start;
}

/* Returns the remark, which it ends in place, or null for a damaged record. */
static const char *parse_record(char *record, Trial *trial, TrialOutcome *outcome) {
    const char *next = record;
    if (!take_text(&next, OPENING))
        return NULL;
    trial->from_other_version = !take_text(&next, EFR_VERSION);
    next += strcspn(next, ":");
    double status = 0;
    if (!take_text(&next, HEADING) || !take_number(&next, &status) ||
        !(status >= EFR_OK && status <= EFR_IO_ERROR))
        return NULL;
    outcome->status = (efr_status)status;
    for (int index = 0; index < NUMBERS; index++)
        if (!take_number(&next, number_of(outcome, index)))
            return NULL;
    if (!take_text(&next, REMARK))
        return NULL;
    char *remark = record + (next - record);
    next += strcspn(next, "\n");
    for (size_t index = 0; extra_of(trial, outcome, index); index++)
        if ((index == 0 && !take_text(&next, EXTRAS)) || !take_number(&next, extra_of(trial, outcome, index)))
            return NULL;
    remark[strcspn(remark, "\n")] = '\0';
    return remark;
}

static bool has_fields(const char *directory, const Trial *trial, double dofs) {
    for (unsigned field = 0; field < KEPT_FIELDS; field++) {
        Path path;
        struct stat file;
        if ((trial->kept_fields >> field & 1) &&
            (path_of(directory, trial, FIELD_NAMES[field], &path, NULL) != EFR_OK ||
             stat(path.text, &file) != 0 || (double)file.st_size != dofs * sizeof(double)))
            return false;
    }
    return true;
}

/* Releases 0.1.0 and 0.2.0 filed a run with preconditioner = polynomial under the identity that auto has. In
 * the first it was the default, and so still serves for auto. */
static bool is_record_of(const char *record, const Trial *trial) {
    if (take_text(&record, OPENING "0.1.0:"))
        return true;
    const bool is_polynomial = strstr(record, "\npreconditioner = polynomial\n") != NULL;
    return is_polynomial == (trial->preconditioner == PRECONDITIONER_POLYNOMIAL);
}

static efr_status load_record(const char *directory, Trial *trial, uint64_t identity, bool failures_too,
                              efr_error *error) {
    Path path;
    TRY(path_join(&path, directory, name_of(identity, "ini").text, error));
    if (!file_exists(path.text))
        return EFR_OK;
    char *record = NULL;
    size_t size = 0;
    TRY(file_read(path.text, &record, &size, error));
    TrialOutcome outcome = outcome_unknown(EFR_OK);
    outcome.probes = memory_allocate(2 * trial->probe_count, sizeof *outcome.probes, error);
    efr_status status = outcome.probes ? EFR_OK : EFR_NO_MEMORY;
    const char *remark =
        outcome.probes && is_record_of(record, trial) ? parse_record(record, trial, &outcome) : NULL;
    if (remark && has_fields(directory, trial, outcome.dofs) && (failures_too || outcome.status == EFR_OK))
        status =
            trial_finish(trial, &outcome,
                         outcome.status == EFR_OK && strcmp(remark, ALL_WELL) == 0 ? NULL : remark, error);
    free(outcome.probes);
    free(record);
    return status;
}

efr_status store_load(const char *directory, Trial *trial, bool failures_too, efr_error *error) {

    TRY(load_record(directory, trial, trial->identity, failures_too, error));
    return trial->finished || trial->former_identity == trial->identity
               ? EFR_OK
               : load_record(directory, trial, trial->former_identity, failures_too, error);
}

static efr_status save_field(const char *directory, const Trial *trial, efr_solver *solver, efr_field field,
                             efr_error *error) {
    Path path;
    TRY(path_of(directory, trial, FIELD_NAMES[field], &path, error));
    const size_t count = (size_t)efr_solver_plan(solver)->dofs;
    double *values = memory_allocate(count, sizeof *values, error);
    const efr_field source = field == EFR_FILTERED && !trial->plan.has_filter ? EFR_SOLUTION : field;
    efr_status status = values ? efr_solver_get(solver, source, values, error) : EFR_NO_MEMORY;
    if (status == EFR_OK)
        status = file_write(path.text, values, count * sizeof *values, error);
    free(values);
    return status;
}

efr_status store_save_fields(const char *directory, const Trial *trial, efr_solver *solver,
                             efr_error *error) {
    for (unsigned field = 0; field < KEPT_FIELDS; field++)
        if (trial->kept_fields >> field & 1)
            TRY(save_field(directory, trial, solver, (efr_field)field, error));
    return EFR_OK;
}

efr_status store_load_field(const char *directory, const Trial *trial, efr_field field, size_t count,
                            double **values, efr_error *error) {
    Path path;
    char *bytes = NULL;
    size_t size = 0;
    TRY(path_of(directory, trial, FIELD_NAMES[field], &path, error));
    TRY(file_read(path.text, &bytes, &size, error));
    *values = (void *)bytes;
    if (size != count * sizeof **values)
        return FAIL(error, EFR_IO_ERROR, "%.800s does not fit its mesh; remove it and run again", path.text);
    return EFR_OK;
}

efr_status store_load_problem(const char *directory, const Trial *trial, Problem **problem,
                              efr_error *error) {
    if (trial->chosen_axes == 0)
        return trial_problem(trial, problem, error);
    Path path;
    Case *input = NULL;
    TRY(path_of(directory, trial, "ini", &path, error));
    TRY(case_read(path.text, &input, error));
    const efr_status status = case_resolve(input, problem, error);
    case_destroy(input);
    return status;
}
