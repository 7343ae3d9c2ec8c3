#include "bounds/barrier.h"

#include "bounds/terms.h"

#include <string.h>

enum { MOST_ROUNDS = 6, SAMPLED_FACETS = 60, BISECTIONS = 60 };

/* The search takes short strides while it is within 2^NEAR of the unit, so as not to pass a pole of f. */
static const double STRIDE = 1.03;
enum { NEAR = 10, FAR = 60 };

/* Whether all values are within the rounding. If not, `where` is the worst point. */
static bool survey_inside(const Barrier *barrier, double k, double where[MAX_DIM]) {
    const Push push = {barrier->moment, k, -barrier->sign, terms_has_divergence(barrier->moment)};
    for (Sites sites = AT_NODES; sites <= PER_SIMPLEX; sites++) {
        const SurveyRange range = data_range(
            barrier->moment, (Survey){.quantity = terms_push, .context = &push, .sites = sites}, true);
        memcpy(where, range.where, sizeof range.where);
        if (!range.finite || range.min < -barrier->rounding)
            return false;
    }
    return true;
}

bool barrier_holds_inside(const Barrier *barrier, double k) {
    return survey_inside(barrier, k, (double[MAX_DIM]){0});
}

static double most_inflow(const Barrier *barrier, double k, size_t skipped) {
    const Equation *equation = &barrier->moment->problem->equation;
    const FluxSum flux = {{equation->g, equation->g_total}, equation->exchange, k, {0, k}, skipped};
    return limits_most(terms_flux(barrier->moment, &barrier->space->boundary, &flux), barrier->sign);
}

bool barrier_holds_on_sides(const Barrier *barrier, double k) {
    return most_inflow(barrier, k, 0) <= barrier->rounding * barrier->length;
}

/* The points that a search looks at. Each round adds the one at which its result has failed. */
typedef struct {
    const Barrier *barrier;
    Push push;
    size_t count, skipped;
    double x[MAX_DIM][MOST_SAMPLED_NODES + MOST_ROUNDS];
} Search;

static double most_push(Search *search, double k) {
    const FormulaInput input = {.array = {search->x[0], search->x[1], search->x[2]},
                                .value[VAR_T] = search->barrier->moment->time};
    double values[MOST_SAMPLED_NODES + MOST_ROUNDS], most = -HUGE_VAL;
    search->push.u = k;
    terms_push(&search->push, &input, search->count, values);
    for (size_t i = 0; i < search->count; i++)
        most = isnan(values[i]) ? HUGE_VAL : values[i] > most ? values[i] : most;
    return most;
}

/* With a slack of 1, rounding is forgiven. */
static bool seems_to_hold(Search *search, double k, double slack) {
    const Barrier *barrier = search->barrier;
    return most_push(search, k) <= slack * barrier->rounding &&
           most_inflow(barrier, k, search->skipped) <= slack * barrier->rounding * barrier->length;
}

/* Where the push is least between two values. It may touch 0 at just one point, as (u - 300)^2 does. */
static double least_push(Search *search, double from, double to) {
    for (int k = 0; k < 2 * BISECTIONS; k++) {
        const double early = from + (to - from) / 3, late = to - (to - from) / 3;
        if (most_push(search, early) < most_push(search, late))
            to = late;
        else
            from = early;
    }
    return (from + to) / 2;
}

/* Between two values on which seems_to_hold differs. Returns the side on which it holds. */
static double bisect(Search *search, double holding, double failing) {
    for (int k = 0; k < BISECTIONS; k++) {
        const double middle = (holding + failing) / 2;
        *(seems_to_hold(search, middle, 0) ? &holding : &failing) = middle;
    }
    return holding;
}

/* Walks from start, in the direction of `unit`, to where seems_to_hold changes. NaN if it never does. */
static double find_change(Search *search, double start, double unit, bool holds_at_start) {
    double k[3] = {start, start, start}, push[3] = {0, -HUGE_VAL, -HUGE_VAL}, distance = ldexp(unit, -NEAR);
    while (fabs(distance) < ldexp(fabs(unit), FAR)) {
        memmove(k, k + 1, 2 * sizeof *k);
        memmove(push, push + 1, 2 * sizeof *push);
        k[2] = k[1] * (start + distance) < 0 ? 0 : start + distance; /* 0 is often the answer */
        if (seems_to_hold(search, k[2], 0) != holds_at_start)
            return holds_at_start ? bisect(search, k[1], k[2]) : bisect(search, k[2], k[1]);
        push[2] = most_push(search, k[2]);
        const double touch = !holds_at_start && push[1] < push[0] && push[1] < push[2]
                                 ? least_push(search, k[0], k[2])
                                 : (double)NAN;
        if (!isnan(touch) && seems_to_hold(search, touch, 1))
            return touch;
        distance *= fabs(distance) < ldexp(fabs(unit), NEAR) ? STRIDE : 2;
    }
    return NAN;
}

double barrier_find(const Barrier *barrier, double start, double unit, bool may_retreat) {
    const NodeSample *sample = &barrier->space->sample;

    Search search = {.barrier = barrier,
                     .push = {barrier->moment, 0, barrier->sign, terms_has_divergence(barrier->moment)},
                     .count = (size_t)sample->count,
                     .skipped = barrier->space->boundary.facet_count / SAMPLED_FACETS};
    for (int axis = 0; axis < MAX_DIM; axis++)
        memcpy(search.x[axis], sample->x[axis], sizeof sample->x[axis]);

    for (int round = 0; round < MOST_ROUNDS; round++) {
        const bool holds = seems_to_hold(&search, start, 0);
        double k = holds && !may_retreat
                       ? start
                       : find_change(&search, start, (holds ? -1 : 1) * barrier->sign * unit, holds);
        k = holds && isnan(k) ? start : k;
        double where[MAX_DIM];
        if (isnan(k))
            break;
        if (!barrier_holds_on_sides(barrier, k)) {
            search.skipped = 0;
        } else if (survey_inside(barrier, k, where)) {
            return k;
        } else {
            for (int axis = 0; axis < MAX_DIM; axis++)
                search.x[axis][search.count] = where[axis];
            search.count++;
        }
    }
    return barrier->sign * HUGE_VAL;
}
