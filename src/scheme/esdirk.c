#include "scheme/esdirk.h"

#include "field/vector.h"
#include "scheme/state.h"

#include <math.h>
#include <string.h>

/* The preconditioner is learned anew for a step that differs by this factor. */
static const double OTHER_STEP = 1.5;

/* The error is needed to one digit. */
static const double ERROR_RTOL = 0.05;

/* A row over its response to a constant, from which on restore_mass acts. */
static const double ROUNDING_RULES = 1e6;

/* Rounding a stage's change to single precision errs by less than a solve to this rtol does. */
static const double LOOSE_RTOL = 1e-6;

/* Of a step's changes, the next needs those from EARLIER_STAGE on. */
enum {
    SOLVES = STAGES - 1,
    EARLIER_STAGE = 3,
    KEPT = STAGES - EARLIER_STAGE,
    DEPTH = SOLVES + KEPT,
    GUESS_POINTS = 3
};

static Precision change_precision(const Problem *problem) {
    return problem->numerics.rtol >= LOOSE_RTOL ? SINGLE_PRECISION : DOUBLE_PRECISION;
}

double esdirk_bytes(const Problem *problem, const Grid *grid) {
    return history_bytes(grid, DEPTH, change_precision(problem)) + (double)(grid->size * sizeof(double));
}

efr_status esdirk_init(Esdirk *esdirk, const Problem *problem, Space *space, efr_error *error) {
    TRY(history_init(&esdirk->changes, &space->pipeline, DEPTH, change_precision(problem), error));
    return pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &esdirk->past, error);
}

/* Adds factor h K_j to a combination of the changes. A j below 0 counts on into the step before. */
static void add_slope(const Esdirk *esdirk, int j, double dt, double factor, double weight[MAX_HISTORY]) {
    if (factor != 0)
        weight[esdirk->tried - j] += factor / GAMMA * (j > 0 ? 1 : dt / esdirk->kept_dt);
}

/* A stage's change, from the polynomial through the known slopes that are nearest in time. */
static void extrapolate(const Esdirk *esdirk, int stage, double dt, double weight[MAX_HISTORY]) {
    const double *c = esdirk->tableau->c;
    double at[STAGES + 1];
    int known[STAGES + 1], count = 0;
    for (int j = esdirk->tableau == &OPENING ? 1 : -1; j < stage; j++) {
        at[count] = j < 0 ? -esdirk->earlier_age / dt : c[j];
        known[count++] = j < 0 ? EARLIER_STAGE - SOLVES : j;
    }
    const int most = esdirk->tableau == &OPENING ? 1 : GUESS_POINTS;
    for (; count > most; count--) {
        int far = 0;
        for (int k = 1; k < count; k++)
            far = fabs(at[k] - c[stage]) > fabs(at[far] - c[stage]) ? k : far;
        at[far] = at[count - 1];
        known[far] = known[count - 1];
    }
    for (int k = 0; k < count; k++) {
        double factor = GAMMA;
        for (int other = 0; other < count; other++)
            factor *= other == k ? 1 : (c[stage] - at[other]) / (at[k] - at[other]);
        add_slope(esdirk, known[k], dt, factor, weight);
    }
}

/* In a box without Dirichlet or Robin sides only the storage decides the mass. In a very long step, rounding
 * in the other terms outweighs that. The budget's rates have no such rounding, so they then set the mass. */
static efr_status restore_mass(Simulation *sim, Step step, const double rates[GAINS], efr_error *error) {
    const Equation *equation = &sim->problem->equation;
    const Gauge *gauge = &sim->evolve.tangent.system.linear.gauge;
    const StabilizingTerm term = sim->evolve.medium.form.term;
    if (sim->space.boundary.given.count > 0 || equation->reaction || equation->exchange ||
        term == TERM_RESIDUAL || gauge->row < ROUNDING_RULES * gauge->response)
        return EFR_OK;
    double before, after, volume, gain = 0, turnover = 0;
    TRY(mass_content(&sim->mass, sim->esdirk.past, &before, error));
    TRY(mass_content(&sim->mass, sim->v, &after, error));
    TRY(mass_volume(&sim->mass, &volume, error));
    for (int k = 0; k < GAINS; k++) {
        gain += step.dt * rates[k];
        turnover += k == GAIN_SOURCE ? 0 : step.dt * fabs(rates[k]);
    }
    /* Where u is settled, more mass has its shape. If losses outweigh the storage, they decide the mass. */
    const double lacking = (before + gain - after) * (turnover <= fabs(after));
    TRY(space_make_ones(&sim->space, error));
    if (fabs(lacking) < 0.1 * fabs(after))
        vector_scale(&sim->space.pipeline, sim->v, 1 + lacking / (after + copysign(turnover, after)), sim->v);
    else
        vector_add(&sim->space.pipeline, sim->v, 1, sim->v, lacking / volume, sim->space.ones);
    return EFR_OK;
}

/* A stage is an Euler step of length GAMMA h from past = u + h sum over j < i of a_ij K_j. */
static efr_status solve_stage(Simulation *sim, int stage, double dt, Step step, double rates[GAINS],
                              efr_error *error) {
    Esdirk *esdirk = &sim->esdirk;
    Pipeline *pipeline = &sim->space.pipeline;
    double weight[MAX_HISTORY] = {0}, guess[MAX_HISTORY] = {0};
    for (int j = 0; j < stage; j++)
        add_slope(esdirk, j, dt, esdirk->tableau->a[stage][j], weight);
    history_combine(&esdirk->changes, pipeline, sim->u, DEPTH, weight, esdirk->past);
    extrapolate(esdirk, stage, dt, guess);
    history_combine(&esdirk->changes, pipeline, esdirk->past, DEPTH, guess, sim->v);

    double passed[MAX_SIDES] = {0};
    TRY(simulation_solve(sim, step, esdirk->past, rates, passed, error));
    for (int side = 0; side < MAX_SIDES; side++)
        rates[GAIN_INFLOW + side] += passed[side] / step.dt;
    TRY(restore_mass(sim, step, rates, error));
    history_record(&esdirk->changes, pipeline, esdirk->past, sim->v);
    esdirk->tried++;
    return EFR_OK;
}

static void drop_try(Esdirk *esdirk) {
    history_rewind(&esdirk->changes, esdirk->tried);
    esdirk->tried = 0;
}

efr_status esdirk_try(Simulation *sim, Span span, Outcome *outcome, efr_error *error) {
    Esdirk *esdirk = &sim->esdirk;
    drop_try(esdirk);
    const bool is_opening = !esdirk->has_slope || span.follows_switch || sim->is_hosted;
    const Tableau *tableau = esdirk->tableau = is_opening ? &OPENING : &ESDIRK;
    const double *weight = tableau->a[STAGES - 1];
    const bool is_other =
        span.dt > OTHER_STEP * esdirk->learned_dt || OTHER_STEP * span.dt < esdirk->learned_dt;
    esdirk->learned_dt = is_other ? span.dt : esdirk->learned_dt;

    *outcome = (Outcome){.step = {.number = sim->steps_done + 1,
                                  .start = sim->time,
                                  .time = span.end,
                                  .dt = span.dt,
                                  .order = 1,
                                  .rate = 1 / (GAMMA * span.dt),
                                  .is_last = span.end >= sim->problem->t_end},
                         .data_time = span.data_end,
                         .may_follow_jump = is_opening && !sim->is_hosted};
    for (int k = 0; k < GAINS && !is_opening; k++)
        outcome->mean_rates[k] = weight[0] * sim->rates[k];
    TRY(stage_values_sample(&esdirk->dirichlet, sim, span.data_end, error));
    for (int stage = 1; stage < STAGES; stage++) {
        Step step = outcome->step;
        step.time = stage == STAGES - 1 ? span.data_end : sim->time + tableau->c[stage] * span.dt;
        step.dt *= GAMMA;
        step.dirichlet = stage_values_for(&esdirk->dirichlet, tableau, stage);
        step.is_turn = is_other && stage == 1;
        TRY(solve_stage(sim, stage, span.dt, step, outcome->end_rates, error));
        for (int k = 0; k < GAINS; k++)
            outcome->mean_rates[k] += weight[stage] * outcome->end_rates[k];
    }
    pipeline_run(&sim->space.pipeline);
    return EFR_OK;
}

static void swap(double *first, double *second) {
    const double kept = *first;
    *first = *second;
    *second = kept;
}

/* The embedded solution does not damp what is stiff, so the difference e gets the damping of one stage:
 * (capacity / (GAMMA h) + A) error = capacity e / (GAMMA h). */
efr_status esdirk_error(Simulation *sim, const Outcome *outcome, efr_error *error) {
    Esdirk *esdirk = &sim->esdirk;
    Evolve *evolve = &sim->evolve;
    Pipeline *pipeline = &sim->space.pipeline;
    double of_slopes[STAGES], weight[MAX_HISTORY] = {0};
    tableau_error_weights(esdirk->tableau, of_slopes);
    for (int j = 0; j < STAGES; j++)
        add_slope(esdirk, j, outcome->step.dt, evolve->medium.form.rate * of_slopes[j], weight);
    history_combine(&esdirk->changes, pipeline, (Field){0}, DEPTH, weight, esdirk->past);
    operator_multiply_all(pipeline, &evolve->mass, esdirk->past, sim->rhs);
    pipeline_run(pipeline);
    vector_scale(pipeline, esdirk->past, 0, esdirk->past);

    SolveReport report;
    System *system = &evolve->tangent.system;
    swap(&system->sweeps.head_start[true], &esdirk->error_head_start);
    const efr_status status = system_solve(system, sim->rhs, esdirk->past, ERROR_RTOL, &report, error);
    swap(&system->sweeps.head_start[true], &esdirk->error_head_start);
    return status != EFR_OK ? status : system_check_evolve(system, outcome->step, &report, error);
}

void esdirk_keep(Esdirk *esdirk, double dt) {
    esdirk->changes.recorded = KEPT;
    esdirk->tried = 0;
    esdirk->kept_dt = dt;
    esdirk->earlier_age = (1 - esdirk->tableau->c[EARLIER_STAGE]) * dt;
    esdirk->has_slope = true;
}

efr_status esdirk_pass_state(Esdirk *esdirk, const Route *route) {
    drop_try(esdirk);
    TRY(route_values(route, "esdirk.learned_dt", &esdirk->learned_dt, 1));
    TRY(route_values(route, "esdirk.error_head_start", &esdirk->error_head_start, 1));
    esdirk->has_slope = route_has(route, "esdirk.kept_dt", esdirk->has_slope);
    if (!esdirk->has_slope)
        return EFR_OK;
    TRY(route_values(route, "esdirk.kept_dt", &esdirk->kept_dt, 1));
    TRY(route_values(route, "esdirk.earlier_age", &esdirk->earlier_age, 1));
    return history_pass_state(&esdirk->changes, route, "esdirk");
}
