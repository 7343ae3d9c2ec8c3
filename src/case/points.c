/* The keys that hold points: line, probes and save_at. */
#include "base/memory.h"
#include "case/record.h"
#include "case/stages.h"

#include <stdlib.h>

/* A coordinate that misses the box by rounding alone is moved onto it. */
static efr_status place_in_box(const Resolver *resolver, const Problem *problem, KeyId key, int axis, Expr e,
                               double *placed) {
    const double value = resolver->graph.nodes[e].value;
    const double low = problem->low[axis];
    const double high = problem->high[axis];
    *placed = fmin(fmax(value, low), high);
    if (fabs(*placed - value) <= 1e-12 * (high - low))
        return EFR_OK;
    return FAIL_ENTRY(resolver, key, "%s the box: %s = %.15g is not from %.15g to %.15g",
                      key == KEY_LINE ? "line leaves" : "a probe lies outside", BUILTINS[axis], value, low,
                      high);
}

static efr_status resolve_line(Resolver *resolver, Problem *problem) {
    enum { MOST_NUMBERS = 7 };
    if (!resolver_is_given(resolver, KEY_LINE))
        return EFR_OK;
    const int dim = problem->dim;
    Expr list[MOST_NUMBERS];
    int count = 0;
    TRY(resolve_list(resolver, KEY_LINE, 0, list, MOST_NUMBERS, &count));
    if (count != 2 * dim + 1)
        return FAIL_ENTRY(resolver, KEY_LINE,
                          "line needs two points and a count, as in %s, 11: that is %d numbers, not %d",
                          dim == 1   ? "0, 1"
                          : dim == 2 ? "(0, 0), (1, 0)"
                                     : "(0, 0, 0), (1, 0, 0)",
                          2 * dim + 1, count);
    for (int axis = 0; axis < dim; axis++) {
        TRY(place_in_box(resolver, problem, KEY_LINE, axis, list[axis], &problem->recording.line_from[axis]));
        TRY(place_in_box(resolver, problem, KEY_LINE, axis, list[dim + axis],
                         &problem->recording.line_to[axis]));
    }
    double points = resolver->graph.nodes[list[count - 1]].value;
    TRY(resolver_check(resolver, KEY_LINE, "the count of line", true, &points));
    problem->recording.line_points = (int)points;
    return EFR_OK;
}

static efr_status place_probes(Resolver *resolver, Problem *problem, Expr *list, int count) {
    const int dim = problem->dim;
    TRY(resolve_list(resolver, KEY_PROBES, dim, list, count, &count));
    problem->recording.probe_count = (size_t)(count / dim);
    problem->recording.probes =
        memory_allocate(problem->recording.probe_count, sizeof *problem->recording.probes, resolver->error);
    if (!problem->recording.probes)
        return EFR_NO_MEMORY;
    for (int i = 0; i < count; i++)
        TRY(place_in_box(resolver, problem, KEY_PROBES, i % dim, list[i],
                         &problem->recording.probes[i / dim][i % dim]));
    return EFR_OK;
}

static efr_status resolve_probes(Resolver *resolver, Problem *problem) {
    const char *text = resolver->input->entries[KEY_PROBES].text;
    if (!text || entry_is_word(text, "none"))
        return EFR_OK;
    const int dim = problem->dim;
    int count = 0;
    TRY(resolve_list(resolver, KEY_PROBES, dim, NULL, 0, &count));
    if (count % dim != 0)
        return FAIL_ENTRY(resolver, KEY_PROBES, "each probe needs %d coordinates, as in %s", dim,
                          dim == 2 ? "(0.5, 0.1), (1, 0)" : "(0.5, 0.1, 0), (1, 0, 0)");
    if (count / dim > CASE_MAX_PROBES)
        return FAIL_ENTRY(resolver, KEY_PROBES, "%d probes pass the limit of %d", count / dim,
                          CASE_MAX_PROBES);
    Expr *list = memory_allocate((size_t)count, sizeof *list, resolver->error);
    const efr_status status = list ? place_probes(resolver, problem, list, count) : EFR_NO_MEMORY;
    free(list);
    return status;
}

static efr_status place_times(Resolver *resolver, Problem *problem, Expr *list, int count) {
    Recording *recording = &problem->recording;
    TRY(resolve_list(resolver, KEY_SAVE_AT, 0, list, count, &count));
    recording->save_at = memory_allocate((size_t)count, sizeof *recording->save_at, resolver->error);
    if (!recording->save_at)
        return EFR_NO_MEMORY;
    for (int k = 0; k < count; k++) {
        const double time = resolver->graph.nodes[list[k]].value;
        if (!isfinite(time) || time < 0 || (k > 0 && time <= recording->save_at[k - 1]))
            return FAIL_ENTRY(resolver, KEY_SAVE_AT,
                              "the times of save_at must rise from 0 or more, but number %d is %g", k + 1,
                              time);
        recording->save_at[recording->save_count++] = time;
    }
    if (count > 0 && recording->save_at[count - 1] > problem->t_end * (1 + 1e-12))
        record_note(problem->record, resolver, KEY_SAVE_AT,
                    "the run ends before t = %g, the last time of save_at", recording->save_at[count - 1]);
    return EFR_OK;
}

static efr_status resolve_save_times(Resolver *resolver, Problem *problem) {
    const char *text = resolver->input->entries[KEY_SAVE_AT].text;
    int count = 0;
    if (!text || entry_is_word(text, "none"))
        return EFR_OK;
    TRY(resolve_list(resolver, KEY_SAVE_AT, 0, NULL, 0, &count));
    Expr *list = memory_allocate((size_t)count, sizeof *list, resolver->error);
    const efr_status status = list ? place_times(resolver, problem, list, count) : EFR_NO_MEMORY;
    free(list);
    return status;
}

efr_status resolve_points(Resolver *resolver, Problem *problem) {
    TRY(resolve_line(resolver, problem));
    TRY(resolve_save_times(resolver, problem));
    return resolve_probes(resolver, problem);
}
