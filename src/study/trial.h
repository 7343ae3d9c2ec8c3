/* A trial is one run of a study, and a TrialSet has one for each combination of its lists. */
#ifndef EFR_STUDY_TRIAL_H
#define EFR_STUDY_TRIAL_H

#include "case/problem.h"
#include "study/lists.h"

typedef enum { MEASURE_L2, MEASURE_H1, MEASURE_MIN, MEASURE_MAX, MEASURE_INTEGRAL, MEASURE_COUNT } Measure;

typedef struct {
    const char *name, *label;
    int order; /* of an error on P2 elements, where the solution is smooth; 0 for other measures */
} MeasureInfo;

extern const MeasureInfo MEASURES[MEASURE_COUNT];

/* The measure of this name, or MEASURE_COUNT. */
Measure measure_named(const char *name);

/* The fields that a trial can keep, by their efr_field. */
enum { KEPT_FIELDS = EFR_INDICATOR + 1 };
extern const char *const FIELD_NAMES[KEPT_FIELDS];

/* What a run gave. A number that is not known is NaN. */
typedef struct {
    efr_status status;
    double dofs, h, seconds;
    double solution[MEASURE_COUNT], filtered[MEASURE_COUNT];
    double unbounded[2]; /* the least and the largest value, before the bounds were applied */
    double cells[3];     /* that auto chose */
    double errors[2];    /* estimated, of the mean and of the integral */
    double *probes;      /* [2][probe_count] of the trial: the values, then their estimated errors; or null */
} TrialOutcome;

typedef struct TrialSet TrialSet;

typedef struct Trial {
    const TrialSet *set;
    size_t combination;
    bool accepted;     /* the settings make a valid case; if not, the trial is finished from the start */
    uint64_t identity; /* equal for settings that give equal results */
    uint64_t former_identity; /* the same as releases up to 0.2.0 had it */
    PreconditionerKind preconditioner;
    bool has_bounds, has_estimate;
    int chosen_axes; /* dim with cells = auto, and else 0 */
    size_t probe_count;
    efr_plan plan;
    unsigned kept_fields; /* bit f: the store must hold the values of efr_field f */
    struct Trial *twin;   /* the next trial of a batch with this identity */

    bool finished;
    bool solved;             /* by this process, and not as a twin */
    bool from_other_version; /* of efr, by way of the store */
    TrialOutcome outcome;
    char *reason;  /* why it failed, or null */
    char *warning; /* the first of a run that succeeded, or null */
} Trial;

struct TrialSet {
    efr_case *base;
    Lists lists;
    Trial *trials; /* [count] */
    size_t count;
    bool has_bounds, has_estimate; /* any of them */
    size_t most_probes;
    int chosen_axes; /* the largest dim of those with cells = auto, or 0 */
};

/* Makes the trials from base and lists. Fails if the settings of none of them are valid. */
efr_status trial_set_prepare(TrialSet *set, efr_error *error);
void trial_set_free(TrialSet *set);

/* The base with the trial's settings. Destroy it also after a failure. */
efr_status trial_case(const Trial *trial, efr_case **input, efr_error *error);

/* The same, resolved. Destroy it also after a failure. */
efr_status trial_problem(const Trial *trial, Problem **problem, efr_error *error);

efr_status trial_plan(Trial *trial, efr_error *error);

/* Marks the trial as finished. The remark is the reason of a failure, and else the first warning or null. It
 * is copied, as are the probes. */
efr_status trial_finish(Trial *trial, const TrialOutcome *outcome, const char *remark, efr_error *error);

static inline const char *trial_remark(const Trial *trial) {
    return trial->reason ? trial->reason : trial->warning;
}

TrialOutcome outcome_unknown(efr_status status);

/* Release the probes with free, also after a failure. */
efr_status outcome_measure(efr_solver *solver, TrialOutcome *outcome, efr_error *error);

/* A measure of the filtered field if that is wanted and the method has one, else of the solution. */
double trial_measure(const Trial *trial, Measure measure, bool filtered);

#endif
