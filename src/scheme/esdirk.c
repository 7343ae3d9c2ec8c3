#include "scheme/esdirk.h"

#include "field/vector.h"
#include "scheme/state.h"

#include <math.h>

/* The preconditioner is learned anew for a step that differs by this factor. */
static const double OTHER_STEP = 1.5;

/* The error is needed to one digit. */
static const double ERROR_RTOL = 0.05;

/* A row over its response to a constant, from which on restore_mass acts. */
static const double ROUNDING_RULES = 1e6;

enum { KEPT_STAGE = 3, GUESS_POINTS = 3 };

double esdirk_bytes(const Grid *grid) {
    return (STAGES + 2) * (double)(grid->size * sizeof(double));
}

efr_status esdirk_init(Esdirk *esdirk, Space *space, efr_error *error) {
    for (int i = 0; i < STAGES; i++)
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &esdirk->slope[i], error));
    TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &esdirk->earlier, error));
    return pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &esdirk->past, error);
}

/* A sum of fields. */
typedef struct {
    int count;
    double weight[STAGES + 2];
    Field field[STAGES + 2];
} Sum;

static void add_term(Sum *sum, double weight, Field field) {
    if (weight == 0)
        return;
    sum->weight[sum->count] = weight;
    sum->field[sum->count++] = field;
}

/* Adds `factor` times the polynomial through the known slopes that are nearest in time to a stage. */
static void add_guessed_slope(const Esdirk *esdirk, int stage, double dt, double factor, Sum *sum) {
    const double *c = esdirk->tableau->c;
    double at[STAGES + 1];
    Field known[STAGES + 1];
    int count = 0;
    for (int j = esdirk->tableau == &OPENING ? 1 : -1; j < stage; j++) {
        at[count] = j < 0 ? -esdirk->earlier_age / dt : c[j];
        known[count++] = j < 0 ? esdirk->earlier : esdirk->slope[j];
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
        double weight = factor;
        for (int other = 0; other < count; other++)
            weight *= other == k ? 1 : (c[stage] - at[other]) / (at[k] - at[other]);
        add_term(sum, weight, known[k]);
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
    Sum past = {1, {1}, {sim->u}}, guess = {1, {1}, {esdirk->past}};
    for (int j = 0; j < stage; j++)
        add_term(&past, dt * esdirk->tableau->a[stage][j], esdirk->slope[j]);
    add_guessed_slope(esdirk, stage, dt, step.dt, &guess);
    vector_combine(pipeline, esdirk->past, past.count, past.weight, past.field);
    vector_combine(pipeline, sim->v, guess.count, guess.weight, guess.field);

    double passed[MAX_SIDES] = {0};
    TRY(simulation_solve(sim, step, esdirk->past, rates, passed, error));
    for (int side = 0; side < MAX_SIDES; side++)
        rates[GAIN_INFLOW + side] += passed[side] / step.dt;
    TRY(restore_mass(sim, step, rates, error));
    vector_add(pipeline, esdirk->slope[stage], step.rate, sim->v, -step.rate, esdirk->past);
    return EFR_OK;
}

efr_status esdirk_try(Simulation *sim, Span span, Outcome *outcome, efr_error *error) {
    Esdirk *esdirk = &sim->esdirk;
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
    for (int stage = 1; stage < STAGES; stage++) {
        Step step = outcome->step;
        step.time = stage == STAGES - 1 ? span.data_end : sim->time + tableau->c[stage] * span.dt;
        step.dt *= GAMMA;
        step.is_turn = is_other && stage == 1;
        TRY(solve_stage(sim, stage, span.dt, step, outcome->end_rates, error));
        for (int k = 0; k < GAINS; k++)
            outcome->mean_rates[k] += weight[stage] * outcome->end_rates[k];
    }
    pipeline_run(&sim->space.pipeline);
    return EFR_OK;
}

/* The embedded solution does not damp what is stiff, so the difference e gets the damping of one stage:
 * (capacity / (GAMMA h) + A) error = capacity e / (GAMMA h). */
efr_status esdirk_error(Simulation *sim, const Outcome *outcome, efr_error *error) {
    Esdirk *esdirk = &sim->esdirk;
    Evolve *evolve = &sim->evolve;
    Pipeline *pipeline = &sim->space.pipeline;
    double weights[STAGES];
    Sum difference = {0};
    tableau_error_weights(esdirk->tableau, weights);
    for (int j = 0; j < STAGES; j++)
        add_term(&difference, evolve->medium.form.rate * outcome->step.dt * weights[j], esdirk->slope[j]);
    vector_combine(pipeline, esdirk->past, difference.count, difference.weight, difference.field);
    operator_multiply_all(pipeline, &evolve->mass, esdirk->past, sim->rhs);
    pipeline_run(pipeline);
    vector_scale(pipeline, esdirk->past, 0, esdirk->past);

    SolveReport report;
    TRY(system_solve(&evolve->tangent.system, sim->rhs, esdirk->past, ERROR_RTOL, &report, error));
    return system_check_evolve(&evolve->tangent.system, outcome->step, &report, error);
}

static void swap(Field *first, Field *second) {
    const Field kept = *first;
    *first = *second;
    *second = kept;
}

void esdirk_keep(Esdirk *esdirk, double dt) {
    swap(&esdirk->slope[0], &esdirk->slope[STAGES - 1]);
    swap(&esdirk->earlier, &esdirk->slope[KEPT_STAGE]);
    esdirk->earlier_age = (1 - esdirk->tableau->c[KEPT_STAGE]) * dt;
    esdirk->has_slope = true;
}

efr_status esdirk_pass_state(Esdirk *esdirk, const Route *route) {
    TRY(route_values(route, "esdirk.learned_dt", &esdirk->learned_dt, 1));
    esdirk->has_slope = route_has(route, "esdirk.slope", esdirk->has_slope);
    if (!esdirk->has_slope)
        return EFR_OK;
    TRY(route_field(route, "esdirk.slope", esdirk->slope[0]));
    TRY(route_field(route, "esdirk.earlier", esdirk->earlier));
    return route_values(route, "esdirk.earlier_age", &esdirk->earlier_age, 1);
}
