/* Fills in a Problem from the resolved keys, and checks what concerns several of them. */
#include "base/memory.h"
#include "case/automatic.h"
#include "case/derived.h"
#include "case/equation.h"
#include "case/mesh.h"
#include "case/stages.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* t_end/dt may pass a whole number by this share without costing another step, as with dt = 0.3333333333. */
static const double STEP_SLACK = 1e-9;

/* For a key that is resolved. */
static double number(const Resolver *resolver, KeyId key) {
    return resolver_node(resolver, key)->value;
}

/* Formulas that use dt see the new one. Only t_end keeps what it made of the old. */
static efr_status change_step(Resolver *resolver, Problem *problem) {
    const double asked = problem->dt;
    problem->dt = problem->t_end / (double)problem->steps;
    record_note(problem->record, resolver, KEY_DT,
                "dt %s from %.10g to %.10g, to land on t_end = %.10g with step %lld",
                problem->dt < asked ? "shrinks" : "is rounded", asked, problem->dt, problem->t_end,
                (long long)problem->steps);
    for (int index = 0; index < resolver->input->count; index++)
        if (index != KEY_DT && index != KEY_T_END)
            resolver->values[index].state = VALUE_NEW;
    resolver->values[KEY_DT].expr = graph_constant(&resolver->graph, problem->dt);
    return graph_status(&resolver->graph, resolver->input->name, resolver->error);
}

/* The paper's filter acts once a step, so what it does depends on the step's length. */
static efr_status check_scheme(Resolver *resolver, const Problem *problem) {
    int filter = 0;
    TRY(resolve_integer(resolver, KEY_FILTER, &filter));
    if (problem->has_auto_dt && problem->scheme != SCHEME_ESDIRK)
        return FAIL_ENTRY(resolver, KEY_SCHEME,
                          "scheme = %s needs a number for dt; add it to [time], or leave scheme out for "
                          "steps of the solver's choosing",
                          key_choice(KEY_SCHEME, (int)problem->scheme));
    if (problem->scheme == SCHEME_ESDIRK && problem->numerics.method->filters && filter == FILTER_NONLINEAR)
        return FAIL_ENTRY(resolver, KEY_METHOD,
                          "the paper's filter depends on the step, so it needs a number for dt, and the "
                          "scheme euler or bdf2. "
                          "For dt = auto choose method = auto, or filter = high-order");
    return EFR_OK;
}

static efr_status resolve_time(Resolver *resolver, Problem *problem) {
    int scheme = 0;
    int method = 0;
    TRY(resolve_integer(resolver, KEY_SCHEME, &scheme));
    TRY(resolve_integer(resolver, KEY_METHOD, &method));
    problem->scheme = (TimeScheme)scheme;
    problem->numerics.method = &METHODS[method];
    if (scheme == SCHEME_STEADY && problem->numerics.method->filters)
        return FAIL_ENTRY(resolver, KEY_SCHEME,
                          "method efr filters after each time step, so it cannot be steady; "
                          "choose another method, such as auto, or the scheme euler or bdf2");
    if (scheme == SCHEME_STEADY)
        return EFR_OK;
    TRY(resolve_number(resolver, KEY_DT, &problem->dt));
    TRY(resolve_number(resolver, KEY_T_END, &problem->t_end));
    problem->has_auto_dt = problem->dt == BOUND_AUTO_VALUE;
    TRY(check_scheme(resolver, problem));
    if (problem->has_auto_dt) {
        problem->dt = 0;
        return EFR_OK;
    }
    const double ratio = problem->t_end / problem->dt;
    const double steps = fmax(1, ratio - round(ratio) <= STEP_SLACK * ratio ? round(ratio) : ceil(ratio));
    if (steps > CASE_MAX_STEPS)
        return FAIL_ENTRY(resolver, KEY_DT, "t_end/dt is %.10g steps, past the limit of %d", steps,
                          CASE_MAX_STEPS);
    problem->steps = (int64_t)steps;
    return fabs(ratio - steps) <= 64 * DBL_EPSILON * steps ? EFR_OK : change_step(resolver, problem);
}

/* Also those that the method or the dimension leaves unused: a mistake shows before a sweep reaches it. */
static efr_status resolve_written(Resolver *resolver) {
    for (int index = 0; index < resolver->input->count; index++) {
        Expr value = EXPR_ZERO;
        const bool holds_points = index < KEY_COUNT && KEYS[index].kind == KIND_POINTS;
        if (!holds_points && entry_source(resolver->input, index).text)
            TRY(resolve_entry(resolver, index, &value));
    }
    return EFR_OK;
}

static void copy_numbers(const Resolver *resolver, Problem *problem) {
    problem->equation.advection = (Advection)number(resolver, KEY_ADVECTION);
    problem->numerics.test_operator = (TestOperator)number(resolver, KEY_TEST_OPERATOR);
    problem->numerics.outflow = (Outflow)number(resolver, KEY_OUTFLOW);
    problem->numerics.filter =
        problem->numerics.method->filters ? (FilterKind)number(resolver, KEY_FILTER) : FILTER_NONLINEAR;
    problem->numerics.delta = number(resolver, KEY_DELTA);
    problem->numerics.chi = number(resolver, KEY_CHI);
    problem->numerics.deconv_order = (int)number(resolver, KEY_DECONV_ORDER);
    problem->numerics.normalize = (Normalization)number(resolver, KEY_NORMALIZE);
    problem->numerics.load = (LoadRule)number(resolver, KEY_LOAD);
    problem->numerics.norms = (NormRule)number(resolver, KEY_NORMS);
    problem->numerics.initial = (InitialRule)number(resolver, KEY_INITIAL);
    problem->numerics.tolerance = number(resolver, KEY_TOLERANCE);
    problem->numerics.estimates = number(resolver, KEY_ESTIMATE) != 0;
    problem->numerics.rtol = number(resolver, KEY_RTOL);
    problem->numerics.max_iterations = (int)number(resolver, KEY_MAX_ITERATIONS);
    problem->numerics.restart = (int)number(resolver, KEY_RESTART);
    problem->numerics.preconditioner = (PreconditionerKind)number(resolver, KEY_PRECONDITIONER);
    problem->recording.save_every = (int64_t)number(resolver, KEY_SAVE_EVERY);
    problem->recording.checkpoint_every = (int64_t)number(resolver, KEY_CHECKPOINT_EVERY);
}

static efr_status resolve_accuracy(Resolver *resolver, Problem *problem) {
    Numerics *numerics = &problem->numerics;
    TRY(automatic_cells(resolver, &problem->has_auto_cells));
    if (!problem->has_auto_dt)
        return EFR_OK;
    TRY(resolve_number(resolver, KEY_STEP_TOLERANCE, &numerics->step_tolerance));
    if (numerics->rtol > numerics->step_tolerance / 10)
        return FAIL_ENTRY(
            resolver, KEY_RTOL,
            "a tolerance of %g cannot be reached with linear solves that stop at rtol = %g; leave rtol out",
            numerics->step_tolerance, numerics->rtol);
    return EFR_OK;
}

static Bound bound(const Resolver *resolver, KeyId key) {
    const double value = number(resolver, key);
    if (isfinite(value))
        return (Bound){BOUND_GIVEN, value};
    return (Bound){value == BOUND_AUTO_VALUE ? BOUND_AUTO : BOUND_NONE, 0};
}

static efr_status resolve_bounds(const Resolver *resolver, Problem *problem) {
    const Bound lower = problem->equation.lower = bound(resolver, KEY_LOWER);
    const Bound upper = problem->equation.upper = bound(resolver, KEY_UPPER);
    if (lower.kind == BOUND_GIVEN && upper.kind == BOUND_GIVEN && lower.value > upper.value)
        return FAIL_ENTRY(resolver, KEY_LOWER, "lower must not be above upper, but they are %.15g and %.15g",
                          lower.value, upper.value);
    return EFR_OK;
}

static efr_status refuse_graded(const Resolver *resolver, const Numerics *numerics) {
    if (numerics->norms == NORMS_P5)
        return FAIL_ENTRY(resolver, KEY_NORMS, "norms = p5 needs equal Cartesian cells; choose adaptive");
    return FAIL_ENTRY(resolver, KEY_METHOD,
                      "the paper's filter has one radius, so it needs equal Cartesian cells; "
                      "choose method = auto, or filter = high-order");
}

static efr_status resolve_mesh(Resolver *resolver, Problem *problem) {
    Grid grid;
    const efr_status status = mesh_resolve(resolver, &grid, problem->pinned_faces);
    memcpy(problem->spacing, grid.spacing, sizeof grid.spacing);
    TRY(status);
    problem->dim = grid.dim;
    problem->geometry = grid.geometry;
    memcpy(problem->cells, grid.cells, sizeof grid.cells);
    memcpy(problem->low, grid.low, sizeof grid.low);
    memcpy(problem->high, grid.high, sizeof grid.high);
    const int joined = (int)number(resolver, KEY_PERIODIC);
    for (int axis = 0; axis < grid.dim; axis++)
        problem->periodic[axis] = joined >> axis & 1;
    if (joined != 0 && joined % (1 << grid.dim) == 0)
        return FAIL_ENTRY(resolver, KEY_PERIODIC, "periodic = %s names no axis of this mesh, whose dim is %d",
                          key_choice(KEY_PERIODIC, joined), grid.dim);
    if (problem->periodic[0] && grid.geometry != GEOMETRY_CARTESIAN)
        return FAIL_ENTRY(resolver, KEY_PERIODIC, "x is the radius, so it cannot be periodic");
    return !grid_is_uniform(&grid) && mesh_must_be_uniform(&problem->numerics)
               ? refuse_graded(resolver, &problem->numerics)
               : EFR_OK;
}

static bool sets_unused_axis(const Resolver *resolver, int dim) {
    for (int axis = dim; axis < 3; axis++)
        if (resolver->values[KEY_BX + axis].expr != EXPR_ZERO ||
            resolver_is_given(resolver, KEY_CELLS_X + axis) ||
            resolver_is_given(resolver, KEY_SPACING_X + axis) ||
            resolver_is_given(resolver, KEY_FACES_X + axis))
            return true;
    for (KeyId key = KEY_MU_XX; key <= KEY_MU_YZ; key++)
        if (key_dimension(key) > dim && resolver_is_given(resolver, key) &&
            resolver->values[key].expr != EXPR_ZERO)
            return true;
    return (int)number(resolver, KEY_PERIODIC) >> dim;
}

/* Settings that are valid, but unlikely to do what was meant. */
static void note_idle_settings(const Resolver *resolver, const Problem *problem) {
    const Entry *entries = resolver->input->entries;
    const bool cells_set_later = entries[KEY_CELLS].text && entries[KEY_CELLS].line == 0;
    for (int axis = 0; axis < problem->dim && cells_set_later; axis++) {
        const Entry *own = &entries[KEY_CELLS_X + axis];
        if (own->line > 0 && !spelling_contains(own->text, KEYS[KEY_CELLS].name))
            record_note(problem->record, resolver, KEY_CELLS_X + axis,
                        "%s = %d overrides cells; add %s=cells to make it follow", own->name,
                        problem->cells[axis], own->name);
    }
    if (resolver->met_unused_axis || sets_unused_axis(resolver, problem->dim))
        record_note(problem->record, resolver, KEY_DIM, "%s",
                    problem->dim == 2 ? "dim is 2, so z, nz, back and front are 0, and the keys of z, such "
                                        "as cells_z and bz, are not used"
                                      : "dim is 1, so y, z, their normals and their sides are 0, and their "
                                        "keys, such as by, are not used");
}

static efr_status start_resolver(const Case *input, Record *record, efr_error *error) {
    TRY(case_copy(input, &record->input, error));
    TRY(case_load_tables(record->input, error));
    Resolver *resolver = &record->resolver;
    *resolver = (Resolver){.input = record->input, .derive = &DERIVATIONS, .current = -1, .error = error};
    resolver->values = memory_allocate((size_t)input->count, sizeof *resolver->values, error);
    return resolver->values ? graph_create(&resolver->graph, error) : EFR_NO_MEMORY;
}

static efr_status fill_problem(const Case *input, Problem *problem, efr_error *error) {
    Resolver *resolver = &problem->record->resolver;
    TRY(start_resolver(input, problem->record, error));
    TRY(resolve_written(resolver));
    TRY(resolve_time(resolver, problem));
    TRY(resolve_written(resolver)); /* again, if dt has changed */
    copy_numbers(resolver, problem);
    TRY(resolve_accuracy(resolver, problem));
    TRY(resolve_mesh(resolver, problem));
    TRY(resolve_bounds(resolver, problem));
    TRY(resolve_points(resolver, problem));
    TRY(equation_total_flux(resolver, &problem->record->g_total));
    TRY(compile_formulas(resolver, problem));
    TRY(check_tables_cover(resolver, problem));
    TRY(identify_problem(resolver, problem));
    note_idle_settings(resolver, problem);
    return record_complete(problem, resolver);
}

efr_status case_resolve(const Case *input, Problem **created, efr_error *error) {
    *created = NULL;
    Problem *problem = memory_allocate(1, sizeof *problem, error);
    if (!problem)
        return EFR_NO_MEMORY;
    problem->record = memory_allocate(1, sizeof *problem->record, error);
    const efr_status status = problem->record ? fill_problem(input, problem, error) : EFR_NO_MEMORY;
    if (status == EFR_OK)
        *created = problem;
    else
        problem_destroy(problem);
    return status;
}
