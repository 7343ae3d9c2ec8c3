#include "bounds/principle.h"

#include "bounds/peaks.h"
#include "bounds/terms.h"
#include "equation/curve.h"

/* Terms that move the solution by less than this share of its size in the whole run are rounding, such as
 * the f that follows from an exact solution of the homogeneous equation. */
static const double ROUNDING = 1e-10;

bool principle_follows(const Problem *problem, Bound bound) {
    return bound.kind != BOUND_NONE || (problem->scheme != SCHEME_STEADY && has_curved_terms(problem));
}

bool principle_is_needed(const Problem *problem) {
    return principle_follows(problem, problem->equation.lower) ||
           principle_follows(problem, problem->equation.upper);
}

static Limits followed_ends(const Problem *problem, Limits range) {
    return (Limits){principle_follows(problem, problem->equation.lower) ? range.lower : -HUGE_VAL,
                    principle_follows(problem, problem->equation.upper) ? range.upper : HUGE_VAL};
}

void principle_start(Principle *principle, const Problem *problem, Limits initial) {
    /* A steady solution owes nothing to u0. */
    const Limits range = problem->scheme == SCHEME_STEADY ? LIMITS_NONE : initial;
    *principle = (Principle){.data = initial, .proven = followed_ends(problem, range)};
}

void principle_widen(Principle *principle, Limits values) {
    principle->data = limits_join(principle->data, values);
    principle->proven = limits_join(principle->proven, values);
    principle->is_current = false;
}

static double box_length(const Grid *grid) {
    return hypot(hypot(grid->high[0] - grid->low[0], grid->high[1] - grid->low[1]),
                 grid->high[2] - grid->low[2]);
}

/* The slowest rate that matters, times the capacity. */
static double slowest_rate(const Moment *moment) {
    const Problem *problem = moment->problem;
    if (problem->scheme != SCHEME_STEADY)
        return terms_range(moment, problem->equation.capacity, 0).upper / problem->t_end;
    const double length = box_length(moment->grid);
    return (fmax(terms_range(moment, problem->equation.mu, 0).lower, 0) / length + data_top_speed(moment)) /
           length;
}

static bool changes(const Formula *formula) {
    return formula && formula_varies_in_time(formula);
}

/* A source T(t) F(x) needs the range of F only once. */
static void update_source(Principle *principle, const Moment *moment) {
    const SplitFormula *f = &moment->problem->equation.f;
    if (f->terms != 1 || f->rest) {
        principle->source = terms_range(moment, f->whole, 0);
        return;
    }
    if (!principle->is_current)
        principle->source_shape = terms_range(moment, f->space[0], 0);
    const double factor = formula_at_time(f->time[0], moment->time);
    principle->source = (Limits){-limits_most(principle->source_shape, -factor),
                                 limits_most(principle->source_shape, factor)};
}

/* Which of the header's conditions have to be tested again. */
typedef struct {
    bool inside, fluxes;
} Doubts;

/* Whether the solution stays on its side of k: below for sign = 1, above for sign = -1. */
static bool is_barrier(const Principle *principle, const Moment *moment, const Boundary *boundary,
                       double sign, double k, Doubts doubts) {
    const Problem *problem = moment->problem;
    const double rounding = principle->slack * limits_magnitude(principle->data);
    if (doubts.inside && !(limits_most(principle->source, sign) + limits_most(principle->decay, -sign * k) +
                               limits_most(terms_range(moment, problem->equation.reaction, k), sign) <=
                           rounding))
        return false;
    const FluxSum flux = {
        {problem->equation.g, problem->equation.g_total}, problem->equation.exchange, k, {0, k}};
    return !doubts.fluxes ||
           limits_most(terms_flux(moment, boundary, &flux), sign) <= rounding * box_length(moment->grid);
}

/* The bound after this step, given the one before it and the Dirichlet values' extreme. */
static double next_bound(const Principle *principle, const Moment *moment, const Boundary *boundary,
                         double sign, double before, double extreme, Doubts doubts) {
    const Doubts all = {true, true};
    const double k = sign * extreme > sign * before ? extreme : before;
    if (isinf(k) || is_barrier(principle, moment, boundary, sign, k, k == before ? doubts : all))
        return k;
    return sign * k < 0 && is_barrier(principle, moment, boundary, sign, 0, all) ? 0 : sign * HUGE_VAL;
}

/* A steady problem obeys the principle only if nothing in it can grow: either no constant does, or no
 * integral. A term that is not linear in u may allow several solutions. */
static bool is_stable(const Principle *principle, const Moment *moment, const Boundary *boundary) {
    const Problem *problem = moment->problem;
    const Formula *slope = problem->equation.reaction_slope, *exchange = problem->equation.exchange_slope;
    if (has_curved_terms(problem))
        return false;
    const double growth = terms_range(moment, slope, 0).upper - principle->slack;
    const double rounding = principle->slack * box_length(moment->grid);
    const FluxSum of_constant = {.exchange = exchange, .outflow = {0, 1}};
    const FluxSum of_integral = {.exchange = exchange, .outflow = {-1, 0}};
    return (principle->decay.lower >= growth &&
            terms_flux(moment, boundary, &of_constant).upper <= rounding) ||
           (terms_range(moment, problem->equation.sigma, 0).lower >= growth &&
            terms_flux(moment, boundary, &of_integral).upper <= rounding);
}

static bool is_away_from_zero(double bound) {
    return isfinite(bound) && bound != 0;
}

void principle_advance(Principle *principle, const Moment *moment, const Boundary *boundary, Step step) {
    const Problem *problem = moment->problem;
    const bool is_steady = problem->scheme == SCHEME_STEADY, is_new = !principle->is_current;
    if (is_steady ? !principle_is_needed(problem) : !principle_proves_anything(principle))
        return;
    if (is_steady) {
        const Limits dirichlet = peaks_of_dirichlet(moment, boundary, 0, LIMITS_EMPTY);
        principle->data = boundary->given.count > 0 ? dirichlet : (Limits){0, 0};
        principle->proven = followed_ends(problem, principle->data);
    } else if (is_new || changes(problem->equation.u_d)) {
        principle->data =
            peaks_of_dirichlet(moment, boundary, step_time(problem, step.number - 1), principle->data);
    }

    if (is_new)
        principle->slack = ROUNDING * slowest_rate(moment);
    if (is_new || changes(problem->equation.f.whole))
        update_source(principle, moment);
    const Limits tried = limits_join(principle->proven, principle->data);
    const bool decay_changes = problem_flow_changes(problem) || changes(problem->equation.sigma);
    if (is_new || (decay_changes && (is_away_from_zero(tried.lower) || is_away_from_zero(tried.upper))))
        principle->decay = terms_decay(moment, problem->equation.sigma, step);

    const Doubts doubts = {.inside = is_new || decay_changes || changes(problem->equation.f.whole) ||
                                     changes(problem->equation.reaction),
                           .fluxes =
                               is_new || changes(problem->equation.g) || changes(problem->equation.g_total) ||
                               changes(problem->equation.exchange) ||
                               (problem_flow_changes(problem) && boundary->count[FACET_TOTAL_FLUX] > 0)};
    if (doubts.fluxes)
        principle->flux = terms_flux(moment, boundary,
                                     &(FluxSum){.data = {problem->equation.g, problem->equation.g_total}});
    const Limits proven = principle->proven, data = principle->data;
    principle->proven =
        is_steady && !is_stable(principle, moment, boundary)
            ? LIMITS_NONE
            : (Limits){next_bound(principle, moment, boundary, -1, proven.lower, data.lower, doubts),
                       next_bound(principle, moment, boundary, 1, proven.upper, data.upper, doubts)};
    principle->is_current = true;
}

void principle_confirm(Principle *principle, const Grid *grid, double source, double flux) {
    if (!principle->is_current)
        return;
    const double rounding = principle->slack * limits_magnitude(principle->data);
    const double noticeable = 10 * rounding * grid_cell_volume(grid) * (double)grid->cell_count;
    for (int sign = -1; sign <= 1; sign += 2)
        if ((sign * source > noticeable && limits_most(principle->source, sign) <= rounding) ||
            (sign * flux > noticeable && limits_most(principle->flux, sign) <= rounding * box_length(grid)))
            *(sign > 0 ? &principle->proven.upper : &principle->proven.lower) = sign * HUGE_VAL;
}
