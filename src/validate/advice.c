#include "validate/advice.h"

#include "base/number.h"
#include "equation/conditions.h"
#include "equation/curve.h"
#include "equation/medium.h"
#include "equation/source.h"
#include "measure/budget.h"
#include "measure/statistics.h"
#include "validate/resolution.h"

#include <limits.h>
#include <math.h>

/* The error of the load, and the share of the variance lost to the filter, that are worth a warning. */
static const double SAMPLING_ERROR = 0.1, STRONG_SMOOTHING = 0.2;

/* Ripples leave the range that the data allow by less than this share of a solution's span. */
static const double STRAYING = 0.25;

/* Less than this share of the top speed is no inflow. */
static const double SLIGHT_INFLOW = 1e-6;

/* Worth a warning, as shares of the range of u: the mean change that a step only guesses, and what a flow's
 * divergence makes in a cell. And a defect, as a share of the budget's largest term. */
static const double GUESSED_CHANGE = 0.1, STRAY_SHARE = 0.01, LARGE_DEFECT = 0.005;

/* An estimate is mostly a few times the error. */
static const double FAR_ABOVE_TOLERANCE = 5;

enum {
    INFLOW_CHECKS = 32, /* in a run whose flow changes */
    WATCH_EVERY = 16    /* steps, after the first few */
};

enum { SUM_V, SUM_V_V, SUM_LOSS, SUM_V_LOSS, SUMS };

#define GIVE(advice, kind, ...) number_format((advice)->text[kind], sizeof(advice)->text[kind], __VA_ARGS__)

static bool is_given(const Advice *advice, AdviceKind kind) {
    return advice->text[kind][0] != '\0';
}

const char *advice_next(Advice *advice) {
    for (AdviceKind kind = 0; kind < ADVICE_KINDS; kind++) {
        if (is_given(advice, kind) && !advice->is_told[kind]) {
            advice->is_told[kind] = true;
            return advice->text[kind];
        }
    }
    return NULL;
}

const char *advice_message(const Advice *advice, size_t index, bool *is_warning) {
    for (AdviceKind kind = 0; kind < ADVICE_KINDS; kind++) {
        if (is_given(advice, kind) && index-- == 0) {
            *is_warning = kind != ADVICE_UNUSED && kind != ADVICE_OVERRULED;
            return advice->text[kind];
        }
    }
    return NULL;
}

/* A checkpoint holds numbers, so a text is stored a character to a value. An estimate is made anew. */
efr_status advice_pass_state(Advice *advice, const Route *route) {
    for (AdviceKind kind = 0; kind < ADVICE_KINDS; kind++) {
        char name[32], *text = advice->text[kind];
        double codes[sizeof *advice->text] = {0};
        number_format(name, sizeof name, "message%d", (int)kind);
        if (!route_has(route, name, is_given(advice, kind) && kind != ADVICE_ESTIMATE))
            continue;
        for (size_t k = 0; text[k]; k++)
            codes[k] = (unsigned char)text[k];
        TRY(route_values(route, name, codes, sizeof *advice->text));
        for (size_t k = 0; k + 1 < sizeof *advice->text; k++)
            text[k] = (char)(unsigned char)fmin(fmax(codes[k], 0), UCHAR_MAX);
    }
    double smoothing[2] = {advice->smoothed, (double)advice->watched};
    if (route_has(route, "smoothing", advice->watched > 0))
        TRY(route_values(route, "smoothing", smoothing, 2));
    advice->smoothed = smoothing[0];
    advice->watched = (int64_t)fmin(fmax(smoothing[1], 0), 0x1p53);
    return EFR_OK;
}

void advice_pass_on(Advice *advice, AdviceKind kind, const char *text) {
    if (text[0] != '\0' && !is_given(advice, kind))
        GIVE(advice, kind, "%s", text);
}

static bool uses_papers_filter(const Problem *problem) {
    return problem->numerics.method->filters && problem->numerics.filter == FILTER_NONLINEAR &&
           problem->numerics.chi > 0;
}

static void advise_on_miss(Advice *advice, const Problem *problem, AdviceKind kind, Miss miss) {
    if (miss.key)
        GIVE(advice, kind,
             "%s: %s has a feature near %c = %g that is too %s, which see about %.0f %% of it. Use %s",
             problem_origin(problem, miss.key), miss.key, "xyzt"[miss.along], miss.where,
             miss.along == VAR_T ? "short for the steps" : "narrow for the cells", 100 * miss.seen,
             miss.along == VAR_T ? "dt = auto, or a smaller dt" : "more cells there");
}

void advice_at_start(Advice *advice, const Moment *start, const Boundary *boundary, const efr_plan *plan) {
    const Problem *problem = start->problem;
    const double error = problem->numerics.load == LOAD_P3 && !formula_is_zero(problem->equation.f.whole)
                             ? source_sampling_error(problem, start->grid)
                             : 0;
    if (error > SAMPLING_ERROR)
        GIVE(advice, ADVICE_SAMPLING,
             "load = p3 under-samples f on this mesh: the load is off by about %.0f %%, which can outweigh "
             "the method's own error. load = adaptive integrates f accurately",
             100 * error);
    advise_on_miss(advice, problem, ADVICE_MISSED_IN_SPACE, resolution_in_space(problem, start->grid));
    advise_on_miss(advice, problem, ADVICE_MISSED_IN_TIME, resolution_in_time(problem));
    if (problem->numerics.filter == FILTER_HIGH_ORDER && problem->numerics.chi != 1)
        GIVE(advice, ADVICE_UNUSED, "%s: chi = %g has no effect with filter = high-order",
             problem_origin(problem, "chi"), problem->numerics.chi);
    if (formula_varies_in_space(problem->equation.dirichlet) && boundary->given.count == 0)
        GIVE(advice, ADVICE_OVERRULED,
             "%s: dirichlet has no effect: periodic and total_flux come first, and take all of its facets",
             problem_origin(problem, "dirichlet"));
    /* Pe_h is that of t = 0, so it says nothing of coefficients that change. */
    if (uses_papers_filter(problem) && plan->peclet < 1 && !formula_is_zero(problem->equation.mu) &&
        !medium_changes(problem))
        GIVE(advice, ADVICE_RESOLVED,
             "Pe_h is below 1, so this mesh needs no stabilization. The filter still smooths the solution "
             "at every step: method = galerkin avoids that error");
}

/* Finds the top speed when it is first needed. */
static bool is_open_inflow(const Moment *moment, const Facet *facet, double *top_speed) {
    const double inflow = facet->kind == FACET_FLUX ? -facet_outflow(moment, facet) : 0;
    if (inflow > 0 && *top_speed == 0)
        *top_speed = data_top_speed(moment);
    if (inflow <= SLIGHT_INFLOW * *top_speed)
        return false;
    FormulaInput input = facet_input(moment->grid, facet);
    input.value[VAR_T] = moment->time;
    double g = 0;
    formula_evaluate(moment->problem->equation.g, &input, 1, &g);
    return g == 0;
}

void advice_on_inflow(Advice *advice, const Moment *moment, const Boundary *boundary, Step step) {
    const Problem *problem = moment->problem;
    const bool is_due = step.number == 1 || (problem_flow_changes(problem) &&
                                             step.number % (problem->steps / INFLOW_CHECKS + 1) == 0);
    if (!is_due || is_given(advice, ADVICE_OPEN_INFLOW))
        return;
    /* Such a g is data, even where it happens to be 0. */
    if (problem->equation.exchange || formula_varies_in_time(problem->equation.g) ||
        (problem->equation.exact && !problem_is_given(problem, "g")))
        return;
    double top_speed = 0;
    for (size_t k = 0; k < boundary->facet_count; k++) {
        const Facet *facet = &boundary->facet[k];
        if (!is_open_inflow(moment, facet, &top_speed))
            continue;
        const FormulaInput centre = facet_input(moment->grid, facet);
        GIVE(advice, ADVICE_OPEN_INFLOW,
             "the flow enters through the %s side, at %s, t = %g, where no data say what it carries: it "
             "brings "
             "in the value that is already there, so the mass can grow. Add that side to dirichlet for an "
             "inlet, or to total_flux for a closed wall",
             budget_side_name(facet->side), point_text(problem->dim, &centre.value[VAR_X]).text,
             moment->time);
        return;
    }
}

static bool is_watched(Step step) {
    const bool is_power_of_two = (step.number & (step.number - 1)) == 0;
    return is_power_of_two || step.number % WATCH_EVERY == 0 || step.is_last;
}

void advice_on_reaction(Advice *advice, Step step, Limits known, Pipeline *pipeline, Field v) {
    if ((isinf(known.lower) && isinf(known.upper)) || !is_watched(step) ||
        is_given(advice, ADVICE_UNRESOLVED))
        return;
    const efr_statistics statistics = field_statistics(pipeline, v);
    const Limits range = {statistics.min, statistics.max};
    const double excess = limits_excess(known, range);
    const double allowed = isfinite(known.upper - known.lower) ? known.upper - known.lower : 0;
    if (excess > STRAYING * fmax(fmax(range.upper - range.lower, allowed), 1e-4 * limits_magnitude(range)))
        GIVE(advice, ADVICE_UNRESOLVED,
             "at t = %g the solution runs from %.3g to %.3g, far outside the range that its data allow. The "
             "reaction is too fast for this mesh or step: use more cells, and a smaller dt",
             step.time, range.lower, range.upper);
}

/* The step takes f's tangent at v for the whole way from u. Where dt times its miss at u is as large as the
 * change itself, that change is a guess. */
void advice_on_fast_reaction(Advice *advice, const Problem *problem, const Space *space, Step step,
                             double span, Field u, Field v) {
    if (problem->steps == 0 || curve_is_straight(reaction_of(problem)) || !is_watched(step) ||
        is_given(advice, ADVICE_FAST_REACTION))
        return;
    const NodeSample *sample = &space->sample;
    const size_t count = (size_t)sample->count;
    double ends[2][MOST_SAMPLED_NODES], f[2][MOST_SAMPLED_NODES], slope[MOST_SAMPLED_NODES],
        capacity[MOST_SAMPLED_NODES];
    FormulaInput input = {.array = {sample->x[0], sample->x[1], sample->x[2]}, .value[VAR_T] = step.time};
    for (int end = 0; end < 2; end++) {
        for (size_t k = 0; k < count; k++)
            ends[end][k] = field_get(end ? v : u, sample->offset[k]);
        input.array[VAR_U] = ends[end];
        formula_evaluate(problem->equation.reaction, &input, count, f[end]);
    }
    formula_evaluate(problem->equation.reaction_slope, &input, count, slope);
    formula_evaluate(problem->equation.capacity, &input, count, capacity);
    double guessed = 0;
    for (size_t k = 0; k < count; k++) {
        const double change = ends[1][k] - ends[0][k];
        const double miss = step.dt * fabs(f[1][k] - f[0][k] - slope[k] * change) / capacity[k];
        guessed += isfinite(miss) ? fmin(miss, fabs(change)) / (double)count : 0;
    }
    const Limits range = limits_join(level_range(sample, u), level_range(sample, v));
    if (guessed > GUESSED_CHANGE * fmax(span, range.upper - range.lower) + 1e-9 * limits_magnitude(range))
        GIVE(advice, ADVICE_FAST_REACTION,
             "at t = %g the reaction changes its rate by far within one step, which cannot follow that. Use "
             "dt = auto, or a smaller dt",
             step.time);
}

void advice_on_stray_flow(Advice *advice, const Problem *problem, double made, double spread) {
    if (made > STRAY_SHARE * spread && !is_given(advice, ADVICE_STRAY_FLOW))
        GIVE(advice, ADVICE_STRAY_FLOW,
             "%s: the flow is sampled or jumps, and its divergence on this mesh acts as a source: it changes "
             "a uniform u by up to %.2g "
             "in a cell. If the flow is meant to have no divergence, set advection = convective",
             problem_origin(problem, "bx"), made);
}

void advice_on_defect(Advice *advice, const Problem *problem, const efr_budget *budget, double size) {
    size = fmax(size, fmax(fabs(budget->source), fabs(budget->reaction)));
    if (problem->scheme != SCHEME_STEADY)
        size = fmax(size, fmax(fabs(budget->initial), fabs(budget->final)));
    for (int side = 0; side < MAX_SIDES; side++)
        size = fmax(size, fabs(budget->inflow[side]));
    if (fabs(budget->defect) > LARGE_DEFECT * size)
        GIVE(advice, ADVICE_DEFECT,
             "the budget does not close: its defect is %.3g, or %.2g %% of its largest term. Try %smore "
             "cells%s",
             budget->defect, 100 * fabs(budget->defect) / size,
             problem_is_accurate(problem) ? "" : "method = auto, or ",
             problem->steps > 0 ? " and a smaller dt" : "");
}

void advice_on_estimate(Advice *advice, const Problem *problem, const Estimate *estimate,
                        const char *failure) {
    const double tolerance = problem->numerics.tolerance;
    const bool blames_cells = estimate->of_cells >= estimate->of_steps;
    const char *mend = !blames_cells ? (problem->has_auto_dt ? "the steps: use a smaller step_tolerance"
                                                             : "the steps: use a smaller dt, or dt = auto")
                       : problem->has_chosen_cells ? "the mesh, which cells = auto refines no further, at "
                                                     "its limit of work or in a resumed run: give more cells"
                                                   : "the mesh: use more cells, or cells = auto";
    bool is_on_the_way = estimate->on_the_way > estimate->mean;
    for (size_t k = 0; k < problem->recording.probe_count; k++)
        is_on_the_way &= estimate->on_the_way > estimate->probes[k];
    if (failure)
        GIVE(advice, ADVICE_ESTIMATE,
             "the error is unknown, as a run with other cells or steps has failed: %s", failure);
    else if (estimate->relative > (problem->has_chosen_cells ? 1 : FAR_ABOVE_TOLERANCE) * tolerance)
        GIVE(
            advice, ADVICE_ESTIMATE,
            "the estimated error%s is %.2g of the range of u, and the tolerance is %g. Most of it comes from "
            "%s",
            is_on_the_way ? " on the way to the end" : "", estimate->relative, tolerance, mend);
}

void advice_on_euler_step(Advice *advice, Step step) {
    if (!is_given(advice, ADVICE_EULER_STEP))
        GIVE(advice, ADVICE_EULER_STEP,
             "at t = %g the reaction is too fast for BDF2, so such steps are taken by backward Euler, "
             "which is of first order only. A smaller dt follows the reaction better",
             step.time);
}

void advice_on_indefinite_filter(Advice *advice) {
    if (!is_given(advice, ADVICE_INDEFINITE))
        GIVE(advice, ADVICE_INDEFINITE,
             "the indicator dips so far below 0 between nodes that the filter is indefinite. "
             "GMRES took over from CG, but such a filter can amplify: a smaller delta avoids this");
}

static void smoothing_slab(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size, first = (size_t)turn->slab * size;
    const double *v = stage->in[0].data, *filtered = stage->in[1].data;
    double sum_v = 0, sum_v_v = 0, sum_loss = 0, sum_v_loss = 0;
#pragma omp simd reduction(+ : sum_v, sum_v_v, sum_loss, sum_v_loss)
    for (size_t at = first; at < first + size; at++) {
        sum_v += v[at];
        sum_v_v += v[at] * v[at];
        sum_loss += v[at] - filtered[at];
        sum_v_loss += v[at] * (v[at] - filtered[at]);
    }
    const double sums[SUMS] = {sum_v, sum_v_v, sum_loss, sum_v_loss};
    for (int k = 0; k < SUMS; k++)
        turn->partial[k * turn->grid->slabs + turn->slab] = sums[k];
}

bool advice_watch_smoothing(Advice *advice, const Problem *problem, Step step, Pipeline *pipeline, Field v,
                            Field filtered) {
    if (!is_watched(step) || !uses_papers_filter(problem) || is_given(advice, ADVICE_SMOOTHING) ||
        (problem_is_given(problem, "method") && problem_is_given(problem, "chi")))
        return false;
    pipeline_queue(pipeline, &(Stage){.run = smoothing_slab,
                                      .inputs = 2,
                                      .in = {v, filtered},
                                      .results = SUMS,
                                      .result = advice->sums});
    return true;
}

void advice_on_smoothing(Advice *advice, const Problem *problem, Step step, const Grid *grid) {
    const double *sums = advice->sums, mean = sums[SUM_V] / (double)grid->nodes;
    const double variance = sums[SUM_V_V] - mean * sums[SUM_V];
    const double loss = 2 * problem->numerics.chi * (sums[SUM_V_LOSS] - mean * sums[SUM_LOSS]);
    /* This step stands for those since the last watched one. */
    if (variance > 1e-12 * sums[SUM_V_V])
        advice->smoothed += fmin((double)(step.number - advice->watched), WATCH_EVERY) * loss / variance;
    advice->watched = step.number;
    if (advice->smoothed > STRONG_SMOOTHING)
        GIVE(advice, ADVICE_SMOOTHING,
             "the paper's filter smooths this solution strongly: by t = %g it has taken about %.0f %% of its "
             "variance, with chi = %g. method = auto is far more accurate, and has nothing to tune",
             step.time, -100 * expm1(-advice->smoothed), problem->numerics.chi);
}

void advice_on_mending(Advice *advice, const Problem *problem, double time, double excess) {
    if (is_given(advice, ADVICE_MENDING))
        return;
    const bool has_given =
        problem->equation.lower.kind == BOUND_GIVEN || problem->equation.upper.kind == BOUND_GIVEN;
    GIVE(advice, ADVICE_MENDING,
         "at t = %g the solution passes its bounds by %.3g, which is more than ripples at a front explain. "
         "The "
         "projection hides that, but does not make it right. %s %smore cells%s",
         time, excess, has_given ? "Check that lower and upper fit the problem, or try" : "Try",
         problem_is_accurate(problem) ? "" : "method = auto, or ",
         problem->scheme == SCHEME_STEADY ? "" : " and a smaller dt");
}
