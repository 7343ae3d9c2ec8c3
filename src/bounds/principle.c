#include "bounds/principle.h"

#include "bounds/barrier.h"
#include "bounds/peaks.h"
#include "bounds/terms.h"
#include "equation/curve.h"

/* Terms that move the solution by less than this share of its size in the whole run are rounding, such as
 * the f that follows from an exact solution of the homogeneous equation. */
static const double ROUNDING = 1e-10;

bool principle_follows(const Problem *problem, Bound bound) {
    return bound.kind != BOUND_NONE || has_curved_terms(problem);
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

double principle_slowest_rate(const Moment *moment) {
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

/* Which of a barrier's conditions may have changed since the last step. */
typedef struct {
    bool inside, fluxes;
} Changes;

/* The sum of the terms' extremes often settles it, without a look at each point. */
static bool holds(const Principle *principle, const Barrier *barrier, double k, Changes changed) {
    const Equation *equation = &barrier->moment->problem->equation;
    const double sign = barrier->sign;
    const bool is_plain =
        !changed.inside || limits_most(principle->source, sign) + limits_most(principle->decay, -sign * k) +
                                   limits_most(terms_range(barrier->moment, equation->supply, 0), sign) +
                                   limits_most(terms_range(barrier->moment, equation->reaction, k), sign) <=
                               barrier->rounding;
    return (is_plain || barrier_holds_inside(barrier, k)) &&
           (!changed.fluxes || barrier_holds_on_sides(barrier, k));
}

/* The bound after this step, given the one before it and the data's extreme. Terms that change in time could
 * ask for a search at every step, so after the first they get only one more try, at 0. */
static double next_bound(const Principle *principle, const Moment *moment, const Space *space, double sign,
                         Changes changed) {
    const Barrier barrier = {moment, space, sign, principle->slack * limits_magnitude(principle->data),
                             box_length(moment->grid)};
    const Changes all = {true, true};
    const double before = sign > 0 ? principle->proven.upper : principle->proven.lower;
    const double extreme = sign > 0 ? principle->data.upper : principle->data.lower;
    const double k = sign * extreme > sign * before ? extreme : before;
    const bool is_free = moment->problem->scheme == SCHEME_STEADY && space->boundary.given.count == 0 &&
                         !has_curved_terms(moment->problem);
    if (isinf(k) || (!is_free && holds(principle, &barrier, k, k == before ? changed : all)))
        return k;
    const double span = principle->data.upper - principle->data.lower;
    const double found = principle->is_current && (changed.inside || changed.fluxes)
                             ? sign * HUGE_VAL
                             : barrier_find(&barrier, k,
                                            span > 0 ? span
                                            : k != 0 ? fabs(k)
                                                     : 1,
                                            is_free);
    return isinf(found) && sign * k <= 0 && holds(principle, &barrier, 0, all) ? 0 : found;
}

/* A steady problem obeys the principle only if nothing in it can grow: either no constant does, or no
 * integral. Terms that are not linear in u are held between the barriers, which picks one of their solutions.
 */
static bool is_stable(const Principle *principle, const Moment *moment, const Boundary *boundary) {
    const Problem *problem = moment->problem;
    const Formula *slope = problem->equation.reaction_slope, *exchange = problem->equation.exchange_slope;
    if (has_curved_terms(problem))
        return true;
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

void principle_advance(Principle *principle, const Moment *moment, const Space *space, Step step) {
    const Problem *problem = moment->problem;
    const Boundary *boundary = &space->boundary;
    const bool is_steady = problem->scheme == SCHEME_STEADY, is_new = is_steady || !principle->is_current;
    principle->is_current = !is_new;
    if (is_steady ? !principle_is_needed(problem) : !principle_proves_anything(principle))
        return;
    if (is_steady) {
        const Limits dirichlet = peaks_of_dirichlet(moment, boundary, 0, LIMITS_EMPTY);
        const bool uses_u0 =
            has_curved_terms(problem) && (problem_is_given(problem, "u0") || boundary->given.count == 0);
        principle->data = uses_u0                     ? limits_join(principle->data, dirichlet)
                          : boundary->given.count > 0 ? dirichlet
                                                      : (Limits){0, 0};
        principle->proven = followed_ends(problem, principle->data);
    } else if (is_new || changes(problem->equation.u_d)) {
        principle->data = peaks_of_dirichlet(moment, boundary, step.start, principle->data);
    }

    if (is_new)
        principle->slack = ROUNDING * principle_slowest_rate(moment);
    if (is_new || changes(problem->equation.f.whole))
        update_source(principle, moment);
    const Limits tried = limits_join(principle->proven, principle->data);
    const bool decay_changes = problem_flow_changes(problem) || changes(problem->equation.sigma);
    if (is_new || (decay_changes && (is_away_from_zero(tried.lower) || is_away_from_zero(tried.upper))))
        principle->decay = terms_decay(moment, step);

    const Changes changed = {
        .inside = is_new || decay_changes || changes(problem->equation.f.whole) ||
                  changes(problem->equation.supply) || changes(problem->equation.reaction),
        .fluxes = is_new || changes(problem->equation.g) || changes(problem->equation.g_total) ||
                  changes(problem->equation.exchange) ||
                  (problem_flow_changes(problem) && boundary->count[FACET_TOTAL_FLUX] > 0)};
    if (changed.fluxes)
        principle->flux = terms_flux(moment, boundary,
                                     &(FluxSum){.data = {problem->equation.g, problem->equation.g_total}});

    principle->proven = is_steady && !is_stable(principle, moment, boundary)
                            ? LIMITS_NONE
                            : (Limits){next_bound(principle, moment, space, -1, changed),
                                       next_bound(principle, moment, space, 1, changed)};
    principle->is_current = true;
}

void principle_confirm(Principle *principle, const Moment *moment, double source, double flux) {
    const Problem *problem = moment->problem;
    const Grid *grid = moment->grid;
    if (!principle->is_current || problem->equation.supply)
        return;
    const double rounding = principle->slack * limits_magnitude(principle->data);
    const double noticeable = 10 * rounding * grid_volume(grid);
    for (int sign = -1; sign <= 1; sign += 2)
        if ((sign * source > noticeable && limits_most(principle->source, sign) <= rounding) ||
            (sign * flux > noticeable && limits_most(principle->flux, sign) <= rounding * box_length(grid)))
            *(sign > 0 ? &principle->proven.upper : &principle->proven.lower) = sign * HUGE_VAL;
}
