#include "study/trial.h"

#include "api/handles.h"
#include "base/hash.h"
#include "base/memory.h"
#include "base/spelling.h"
#include "case/identity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const MeasureInfo MEASURES[MEASURE_COUNT] = {{"l2", "L2 error", 3},
                                             {"h1", "H1 error", 2},
                                             {"min", "minimum", 0},
                                             {"max", "maximum", 0},
                                             {"integral", "integral", 0}};

const char *const FIELD_NAMES[KEPT_FIELDS] = {
    [EFR_SOLUTION] = "solution", [EFR_FILTERED] = "filtered", [EFR_INDICATOR] = "indicator"};

Measure measure_named(const char *name) {
    int measure = 0;
    while (measure < MEASURE_COUNT && !spelling_equal(name, MEASURES[measure].name))
        measure++;
    return (Measure)measure;
}

efr_status trial_case(const Trial *trial, efr_case **input, efr_error *error) {
    const Lists *lists = &trial->set->lists;
    TRY(efr_case_copy(trial->set->base, input, error));
    for (size_t i = 0; i < lists->count; i++)
        TRY(efr_case_set(*input, lists->items[i].key, list_value(&lists->items[i], trial->combination),
                         error));
    return EFR_OK;
}

efr_status trial_problem(const Trial *trial, Problem **problem, efr_error *error) {
    *problem = NULL;
    efr_case *input = NULL;
    efr_status status = trial_case(trial, &input, error);
    if (status == EFR_OK)
        status = case_resolve(input->keys, problem, error);
    efr_case_destroy(input);
    return status;
}

efr_status trial_plan(Trial *trial, efr_error *error) {
    efr_case *input = NULL;
    efr_status status = trial_case(trial, &input, error);
    if (status == EFR_OK)
        status = efr_case_plan(input, &trial->plan, error);
    efr_case_destroy(input);
    return status;
}

/* A record holds the probes' values, so other probes make another run. */
static uint64_t add_probes(uint64_t identity, const Problem *problem) {
    for (size_t i = 0; i < problem->recording.probe_count; i++)
        for (int axis = 0; axis < problem->dim; axis++)
            identity = hash_add_double(identity, problem->recording.probes[i][axis]);
    return identity;
}

static void describe(Trial *trial, const Problem *problem) {
    trial->has_bounds =
        problem->equation.lower.kind != BOUND_NONE || problem->equation.upper.kind != BOUND_NONE;
    trial->has_estimate = problem->numerics.estimates;
    trial->chosen_axes = problem->has_auto_cells ? problem->dim : 0;
    trial->probe_count = problem->recording.probe_count;
    trial->preconditioner = problem->numerics.preconditioner;
    trial->identity = add_probes(problem_report_identity(problem), problem);
    trial->former_identity = add_probes(problem_former_report_identity(problem), problem);
}

static efr_status identify(Trial *trial, efr_error *error) {
    efr_error refusal = {0};
    Problem *problem = NULL;
    const efr_status status = trial_problem(trial, &problem, &refusal);
    if (status == EFR_OK)
        describe(trial, problem);
    problem_destroy(problem);
    trial->accepted = status == EFR_OK;
    trial->outcome = outcome_unknown(status);
    return trial->accepted ? EFR_OK : trial_finish(trial, &trial->outcome, refusal.message, error);
}

efr_status trial_set_prepare(TrialSet *set, efr_error *error) {
    for (size_t k = 0; k < set->lists.count; k++)
        for (size_t i = 0; i < set->lists.items[k].count; i++)
            TRY(case_read_ahead(set->base->keys, set->lists.items[k].key, set->lists.items[k].values[i],
                                error));
    const size_t count = lists_combinations(&set->lists);
    set->trials = memory_allocate(count, sizeof *set->trials, error);
    if (!set->trials)
        return EFR_NO_MEMORY;
    set->count = count;
    bool any_accepted = false;
    for (size_t i = 0; i < count; i++) {
        set->trials[i] = (Trial){.set = set, .combination = i};
        TRY(identify(&set->trials[i], error));
        any_accepted |= set->trials[i].accepted;
        set->has_bounds |= set->trials[i].has_bounds;
        set->has_estimate |= set->trials[i].has_estimate;
        if (set->trials[i].chosen_axes > set->chosen_axes)
            set->chosen_axes = set->trials[i].chosen_axes;
        if (set->trials[i].probe_count > set->most_probes)
            set->most_probes = set->trials[i].probe_count;
    }
    if (count > 0 && !any_accepted)
        return FAIL(error, set->trials[0].outcome.status, "%s", set->trials[0].reason);
    return EFR_OK;
}

void trial_set_free(TrialSet *set) {
    for (size_t i = 0; i < set->count; i++) {
        free(set->trials[i].reason);
        free(set->trials[i].warning);
        free(set->trials[i].outcome.probes);
    }
    free(set->trials);
    lists_free(&set->lists);
    efr_case_destroy(set->base);
}

efr_status trial_finish(Trial *trial, const TrialOutcome *outcome, const char *remark, efr_error *error) {
    const bool failed = outcome->status != EFR_OK, has_probes = !failed && outcome->probes;
    char *copy = remark ? text_duplicate(remark, error) : NULL;
    double *probes = has_probes ? memory_allocate(2 * trial->probe_count, sizeof *probes, error) : NULL;
    if ((remark && !copy) || (has_probes && !probes)) {
        free(copy);
        free(probes);
        return EFR_NO_MEMORY;
    }
    if (probes)
        memcpy(probes, outcome->probes, 2 * trial->probe_count * sizeof *probes);
    free(trial->reason);
    free(trial->warning);
    free(trial->outcome.probes);
    trial->reason = failed ? copy : NULL;
    trial->warning = failed ? NULL : copy;
    trial->outcome = *outcome;
    trial->outcome.probes = probes;
    trial->finished = true;
    return EFR_OK;
}

TrialOutcome outcome_unknown(efr_status status) {
    TrialOutcome outcome = {.status = status,
                            .dofs = NAN,
                            .h = NAN,
                            .seconds = NAN,
                            .unbounded = {NAN, NAN},
                            .cells = {NAN, NAN, NAN},
                            .errors = {NAN, NAN}};
    for (int measure = 0; measure < MEASURE_COUNT; measure++)
        outcome.solution[measure] = outcome.filtered[measure] = NAN;
    return outcome;
}

static void list_measures(const efr_measures *measures, double list[MEASURE_COUNT]) {
    list[MEASURE_L2] = measures->errors.l2;
    list[MEASURE_H1] = measures->errors.h1;
    list[MEASURE_MIN] = measures->statistics.min;
    list[MEASURE_MAX] = measures->statistics.max;
    list[MEASURE_INTEGRAL] = measures->statistics.integral;
}

efr_status outcome_measure(efr_solver *solver, TrialOutcome *outcome, efr_error *error) {
    efr_result result;
    TRY(efr_solver_result(solver, &result, error));
    const efr_plan *plan = efr_solver_plan(solver);
    *outcome = (TrialOutcome){
        .dofs = (double)plan->dofs, .h = plan->h, .seconds = result.seconds, .unbounded = {NAN, NAN}};
    list_measures(&result.solution, outcome->solution);
    list_measures(&result.filtered, outcome->filtered);
    if (efr_solver_has_bounds(solver)) {
        efr_statistics unbounded;
        TRY(efr_solver_statistics(solver, EFR_UNBOUNDED, &unbounded, error));
        outcome->unbounded[0] = unbounded.min;
        outcome->unbounded[1] = unbounded.max;
    }
    for (int axis = 0; axis < 3; axis++)
        outcome->cells[axis] = plan->cells[axis];
    const Estimate *estimate = NULL;
    TRY(simulation_estimate(solver->simulation, &estimate, error));
    outcome->errors[0] = estimate ? estimate->mean : NAN;
    outcome->errors[1] = estimate ? estimate->integral : NAN;
    const size_t count = efr_solver_probe_count(solver);
    outcome->probes = memory_allocate(2 * count, sizeof *outcome->probes, error);
    if (!outcome->probes)
        return EFR_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        outcome->probes[count + i] = estimate ? estimate->probes[i] : NAN;
    return efr_solver_probes(solver, outcome->probes, error);
}

double trial_measure(const Trial *trial, Measure measure, bool filtered) {
    const TrialOutcome *outcome = &trial->outcome;
    return (filtered && !isnan(outcome->filtered[MEASURE_MIN]) ? outcome->filtered
                                                               : outcome->solution)[measure];
}
