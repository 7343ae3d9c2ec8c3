#include "validate/advice.h"

#include "base/number.h"
#include "equation/conditions.h"
#include "equation/medium.h"
#include "equation/source.h"
#include "measure/budget.h"
#include "measure/statistics.h"

#include <limits.h>
#include <math.h>

/* The error of the load, and the share of the variance lost to the filter, that are worth a warning. */
static const double SAMPLING_ERROR = 0.1, STRONG_SMOOTHING = 0.2;

/* Ripples keep more of a solution's span than this share within the range that the data allow. */
static const double STRAYING = 0.5;

/* Less than this share of the top speed is no inflow. */
static const double SLIGHT_INFLOW = 1e-6;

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

/* A checkpoint holds numbers, so a text is stored a character to a value. */
efr_status advice_pass_state(Advice *advice, const Route *route) {
    for (AdviceKind kind = 0; kind < ADVICE_KINDS; kind++) {
        char name[32], *text = advice->text[kind];
        double codes[sizeof *advice->text] = {0};
        number_format(name, sizeof name, "message%d", (int)kind);
        if (!route_has(route, name, is_given(advice, kind)))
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

static bool is_watched(const Problem *problem, Step step) {
    const bool is_power_of_two = (step.number & (step.number - 1)) == 0;
    return is_power_of_two || step.number % WATCH_EVERY == 0 || step.number == problem->steps;
}

void advice_on_reaction(Advice *advice, const Problem *problem, Step step, Limits known, Pipeline *pipeline,
                        Field v) {
    if ((isinf(known.lower) && isinf(known.upper)) || !is_watched(problem, step) ||
        is_given(advice, ADVICE_UNRESOLVED))
        return;
    const efr_statistics statistics = field_statistics(pipeline, v);
    const Limits range = {statistics.min, statistics.max};
    const double excess = limits_excess(known, range);
    if (excess > STRAYING * fmax(range.upper - range.lower, 1e-4 * limits_magnitude(range)))
        GIVE(advice, ADVICE_UNRESOLVED,
             "at t = %g the solution runs from %.3g to %.3g, far outside the range that its data allow. The "
             "reaction is too fast for this mesh or step: use more cells, and a smaller dt",
             step.time, range.lower, range.upper);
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
    if (!is_watched(problem, step) || !uses_papers_filter(problem) || is_given(advice, ADVICE_SMOOTHING) ||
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
