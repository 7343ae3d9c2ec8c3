#include "equation/medium.h"

#include "equation/material.h"
#include "equation/upwind.h"

#include <math.h>

bool medium_changes(const Problem *problem) {
    bool changes = false;
    for (CoefficientName name = 0; name < COEFFICIENTS; name++)
        changes |=
            coefficient_formula(problem, name) && formula_varies_in_time(coefficient_formula(problem, name));
    return changes;
}

/* Without a flow, auto is Galerkin's method. */
static bool has_flow(const Problem *problem) {
    return !formula_is_zero(problem->equation.b[0]) || !formula_is_zero(problem->equation.b[1]) ||
           !formula_is_zero(problem->equation.b[2]);
}

static bool makes_own_tau(const Problem *problem) {
    return problem->numerics.method->is_auto && has_flow(problem) && !coefficient_formula(problem, TAU);
}

double medium_bytes(const Problem *problem, const Grid *grid) {
    double bytes = 0;
    bool any_varies = false;
    for (CoefficientName name = 0; name < COEFFICIENTS; name++) {
        const Formula *formula = coefficient_formula(problem, name);
        if (!formula || !formula_varies_in_space(formula))
            continue;
        const bool is_material = name != TAU && (name < BX || name > BZ);
        any_varies = true;
        bytes += storage_bytes(grid, AT_NODES) +
                 (is_material && formula_may_jump(formula) ? storage_bytes(grid, PER_SIMPLEX_NODE) : 0);
    }
    return bytes + (any_varies && makes_own_tau(problem) ? storage_bytes(grid, PER_SIMPLEX) : 0);
}

double medium_rate_factor(const Medium *medium) {
    return ldexp(1, -medium->rate_exponent);
}

/* The largest finite |formula| on a sample of the cells, at the first step. */
static double typical_peak(const Medium *medium, const Formula *formula) {
    double x[MAX_DIM][SCATTERED], values[SCATTERED], peak = 0;
    const FormulaInput input = survey_scattered(&medium->space->grid, step_time(medium->problem, 1), x);
    formula_evaluate(formula, &input, SCATTERED, values);
    for (int k = 0; k < SCATTERED; k++)
        peak = isfinite(values[k]) ? fmax(peak, fabs(values[k])) : peak;
    return peak;
}

static int exponent_of(double size) {
    return size > 0 && isfinite(size) ? ilogb(size) : 0;
}

void medium_forget(Medium *medium) {
    const Problem *problem = medium->problem;
    const double h = grid_least_width(&medium->space->grid, MEAN_WIDTH);
    double rate = step_make(problem, 1, 0).rate * medium->capacity_unit +
                  typical_peak(medium, problem->equation.sigma) +
                  typical_peak(medium, problem->equation.mu) / (h * h);
    Form *form = &medium->form;
    for (int axis = 0; axis < problem->dim; axis++)
        rate += typical_peak(medium, problem->equation.b[axis]) / h;
    form->has_affine_velocity = problem_flow_is_affine(problem);
    form->term =
        problem->numerics.method->is_auto && !has_flow(problem) ? TERM_NONE : problem->numerics.method->term;
    form->has_tensor = problem->equation.has_tensor;
    medium->rate_exponent = exponent_of(rate);
    medium->changes = medium_changes(problem);
    medium->is_sampled = false;
}

efr_status medium_init(Medium *medium, const Problem *problem, Space *space, efr_error *error) {
    *medium = (Medium){.problem = problem,
                       .space = space,
                       .form = {.kind = FORM_TRANSPORT,
                                .is_convective = problem->equation.advection == ADVECTION_CONVECTIVE,
                                .test = problem->numerics.method->test,
                                .has_capacity = formula_varies_in_space(problem->equation.capacity),
                                .length_exponent = exponent_of(grid_least_width(&space->grid, MEAN_WIDTH))}};
    medium->capacity_unit = typical_peak(medium, problem->equation.capacity);
    if (medium->form.has_capacity) {
        const Material capacity = {
            .first = CAPACITY, .count = 1, .exponent = -exponent_of(medium->capacity_unit)};
        const Moment start = {problem, &space->grid, space->pipeline.threads, 0, EFR_BAD_INPUT};
        medium->capacity_unit = ldexp(1, -capacity.exponent);
        TRY(material_sample(&capacity, &start, space, medium->storage, medium->form.coefficient, error));
    }
    medium_forget(medium);
    return EFR_OK;
}

/* Whether one of these coefficients has to be sampled now. */
static bool is_due(const Medium *medium, CoefficientName first, int count) {
    bool due = false;
    for (int k = 0; k < count; k++) {
        const Formula *formula = coefficient_formula(medium->problem, (CoefficientName)(first + k));
        due |= formula && (!medium->is_sampled || formula_varies_in_time(formula));
    }
    return due;
}

static Material diffusivity_of(const Problem *problem) {
    return problem->equation.has_tensor ? (Material){.first = MU_XX, .count = TENSOR_ENTRIES}
                                        : (Material){.first = MU, .count = 1};
}

/* A negative mu or sigma makes a mode grow. That is harmless if it takes longer than the run, or if diffusion
 * wins. */
static efr_status sample_materials(Medium *medium, const Moment *moment, efr_error *error) {
    const Problem *problem = medium->problem;
    Form *form = &medium->form;
    const double h = grid_shortest_edge(moment->grid), quickest_mode = 100 / (h * h);
    const double capacity =
        medium->capacity_unit * (form->has_capacity ? form->coefficient[CAPACITY].least : 1);
    const bool is_steady = problem->scheme == SCHEME_STEADY;
    const double per_run = is_steady ? 0 : capacity / problem->t_end,
                 per_step = is_steady ? 0 : capacity / planned_dt(problem);

    Material mu = diffusivity_of(problem);
    mu.exponent = -medium->rate_exponent - 2 * form->length_exponent;
    mu.allowed_dip = per_run / quickest_mode;
    mu.negligible = per_step / quickest_mode;
    if (is_due(medium, mu.first, mu.count))
        TRY(material_sample(&mu, moment, medium->space, medium->storage, form->coefficient, error));

    /* A mu that changes does not count, as sigma may be sampled only once. */
    const double widest = grid_least_width(moment->grid, WIDEST_WIDTH);
    const bool is_fixed = !formula_varies_in_time(problem->equation.mu) && !form->has_tensor;
    const double diffusion =
        is_fixed ? ldexp(form->coefficient[MU].least, -mu.exponent) / (widest * widest) : 0;
    const Material sigma = {SIGMA, 1, -medium->rate_exponent, per_run + diffusion,
                            0.1 * per_step + diffusion};
    return is_due(medium, SIGMA, 1)
               ? material_sample(&sigma, moment, medium->space, medium->storage, form->coefficient, error)
               : EFR_OK;
}

static Sites plain_sites(CoefficientName name) {
    return name == TAU ? PER_SIMPLEX : AT_NODES;
}

/* The velocity and a tau that a formula gives. */
static efr_status sample_plain(Medium *medium, const Moment *moment, CoefficientName name, int exponent,
                               efr_error *error) {
    if (!is_due(medium, name, 1))
        return EFR_OK;
    Coefficient *coefficient = &medium->form.coefficient[name];
    *coefficient = (Coefficient){0};
    if (formula_varies_in_space(coefficient_formula(medium->problem, name)))
        TRY(storage_attach(&medium->storage[name], medium->space, plain_sites(name), 2, coefficient, error));
    const Survey survey = {.sites = plain_sites(name),
                           .store = {coefficient->field[0], coefficient->field[1]},
                           .exponent = exponent};
    SurveyRange range;
    TRY(data_coefficient(moment, name, survey, &range, error));
    coefficient->least = ldexp(range.min, exponent);
    coefficient->most = ldexp(range.max, exponent);
    coefficient->value = coefficient_varies(coefficient) ? 1 : coefficient->least;
    return EFR_OK;
}

typedef struct {
    const Problem *problem;
    double test_rate;
} TestedReaction;

/* 1 - tau c: what is left of w in the test function w + tau W. */
static void stability_margin(const void *context, const FormulaInput *input, size_t count, double *values) {
    const TestedReaction *reaction = context;
    double sigma[SURVEY_BATCH];
    formula_evaluate(reaction->problem->numerics.tau, input, count, values);
    formula_evaluate(reaction->problem->equation.sigma, input, count, sigma);
    for (size_t i = 0; i < count; i++)
        values[i] = 1 - values[i] * (sigma[i] + reaction->test_rate);
}

/* Refuses a test function that makes the method unstable. */
static efr_status check_stability(const Moment *moment, double rate, efr_error *error) {
    const Problem *problem = moment->problem;
    if (problem->numerics.method->test.reaction >= 0)
        return EFR_OK;
    const bool with_rate = problem->numerics.test_operator == TEST_TIME_DISCRETE && rate > 0;
    const TestedReaction reaction = {problem,
                                     with_rate ? rate * formula_at_time(problem->equation.capacity, 0) : 0};
    const Survey survey = {.quantity = stability_margin, .context = &reaction, .sites = PER_SIMPLEX};
    const SurveyRange range = data_range(moment, survey,
                                         formula_varies_in_space(problem->numerics.tau) ||
                                             formula_varies_in_space(problem->equation.sigma));
    if (range.min > 1e-12)
        return EFR_OK;
    return FAIL(
        error, moment->fault,
        "%s: %s is unstable where tau c >= 1, and tau c is %.3g at %s, t = %g (c = %s). %s a smaller tau, "
        "such as 1/(2*bnorm/h + 128*mu/hmin^2 + 2*(%s)), or use supg or gls",
        problem_origin(problem, "method"), problem->numerics.method->name, 1 - range.min,
        point_text(problem->dim, range.where).text, moment->time,
        with_rate ? "sigma plus the time step's rate" : "sigma",
        with_rate ? "Set test_operator = spatial, or set" : "Set", with_rate ? "sigma + 1/dt" : "sigma");
}

efr_status medium_update(Medium *medium, const Moment *moment, Step step, efr_error *error) {
    const Problem *problem = medium->problem;
    Form *form = &medium->form;
    const int per_rate = -medium->rate_exponent, per_length = -form->length_exponent;
    pipeline_run(&medium->space->pipeline);
    TRY(sample_materials(medium, moment, error));
    for (int axis = 0; axis < problem->dim; axis++)
        TRY(sample_plain(medium, moment, (CoefficientName)(BX + axis), per_rate + per_length, error));
    /* tau is a time, or for artificial viscosity a diffusivity. */
    TRY(sample_plain(medium, moment, TAU,
                     form->term == TERM_VISCOSITY ? per_rate + 2 * per_length : -per_rate, error));
    if (makes_own_tau(problem) && (!medium->is_sampled || medium->changes))
        TRY(upwind_tau(form, step.order == 0, medium->space, &medium->storage[TAU], error));
    TRY(check_stability(moment, step.rate, error));
    form->rate = ldexp(step.rate * medium->capacity_unit, per_rate);
    form->test_rate = problem->numerics.test_operator == TEST_TIME_DISCRETE ? form->rate : 0;
    medium->is_sampled = true;
    return EFR_OK;
}

efr_status medium_check(const Moment *moment, Step step, efr_error *error) {
    const Problem *problem = moment->problem;
    const Material materials[] = {
        diffusivity_of(problem), {.first = SIGMA, .count = 1}, {.first = CAPACITY, .count = 1}};
    for (size_t k = 0; k < sizeof materials / sizeof *materials; k++)
        TRY(material_check(&materials[k], moment, error));
    for (CoefficientName name = TAU; name <= BZ; name++)
        if (coefficient_formula(problem, name))
            TRY(data_coefficient(moment, name, (Survey){.sites = plain_sites(name)}, &(SurveyRange){0},
                                 error));
    if (problem->numerics.test_operator == TEST_TIME_DISCRETE &&
        problem->numerics.method->test.reaction != 0 && formula_varies_in_space(problem->equation.capacity))
        return FAIL(error, EFR_BAD_INPUT,
                    "%s: test_operator = time-discrete needs a constant capacity; use spatial",
                    problem_origin(problem, "test_operator"));
    return check_stability(moment, step.rate, error);
}

Form form_without_diffusion(const Form *form) {
    Form rest = *form;
    if (form->term == TERM_RESIDUAL && form->test.diffusion != 0) /* W needs it */
        return rest;
    rest.has_tensor = false;
    for (CoefficientName name = 0; name < COEFFICIENTS; name++)
        if (name == MU || (name >= MU_XX && name <= MU_YZ))
            rest.coefficient[name] = (Coefficient){0};
    return rest;
}
