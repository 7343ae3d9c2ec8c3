/* Fills in a Problem from the resolved keys, and checks what concerns several of them. */
#include "base/memory.h"
#include "case/record.h"
#include "formula/compile.h"
#include "formula/split.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* t_end/dt may pass a whole number by this share without costing another step, as with dt = 0.3333333333. */
static const double STEP_SLACK = 1e-9;

/* For a key that is resolved. */
static double number(const Resolver *resolver, KeyId key) {
    return resolver->graph.nodes[resolver->values[key].expr].value;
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

static efr_status resolve_time(Resolver *resolver, Problem *problem) {
    int scheme = 0;
    int method = 0;
    TRY(resolve_integer(resolver, KEY_SCHEME, &scheme));
    TRY(resolve_integer(resolver, KEY_METHOD, &method));
    problem->scheme = (TimeScheme)scheme;
    problem->method = &METHODS[method];
    if (scheme == SCHEME_STEADY && problem->method->filters)
        return FAIL_ENTRY(resolver, KEY_SCHEME,
                          "method efr filters after each time step, so it cannot be steady; "
                          "choose another method, such as supg, or the scheme euler or bdf2");
    if (scheme == SCHEME_STEADY)
        return EFR_OK;
    TRY(resolve_number(resolver, KEY_DT, &problem->dt));
    TRY(resolve_number(resolver, KEY_T_END, &problem->t_end));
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
        if (index != KEY_LINE && entry_source(resolver->input, index).text)
            TRY(resolve_entry(resolver, index, &value));
    }
    return EFR_OK;
}

static void copy_numbers(const Resolver *resolver, Problem *problem) {
    problem->test_operator = (TestOperator)number(resolver, KEY_TEST_OPERATOR);
    problem->delta = number(resolver, KEY_DELTA);
    problem->chi = number(resolver, KEY_CHI);
    problem->deconv_order = (int)number(resolver, KEY_DECONV_ORDER);
    problem->normalize = (Normalization)number(resolver, KEY_NORMALIZE);
    problem->load = (LoadRule)number(resolver, KEY_LOAD);
    problem->norms = (NormRule)number(resolver, KEY_NORMS);
    problem->rtol = number(resolver, KEY_RTOL);
    problem->max_iterations = (int)number(resolver, KEY_MAX_ITERATIONS);
    problem->restart = (int)number(resolver, KEY_RESTART);
    problem->preconditioner = (PreconditionerKind)number(resolver, KEY_PRECONDITIONER);
    problem->save_every = (int64_t)number(resolver, KEY_SAVE_EVERY);
    problem->checkpoint_every = (int64_t)number(resolver, KEY_CHECKPOINT_EVERY);
}

static efr_status resolve_mesh(Resolver *resolver, Problem *problem) {
    Box box;
    TRY(derive_box(resolver, &box));
    problem->dim = box.dim;
    memcpy(problem->cells, box.cells, sizeof box.cells);
    memcpy(problem->low, box.low, sizeof box.low);
    memcpy(problem->high, box.high, sizeof box.high);
    return EFR_OK;
}

/* A coordinate that misses the box by rounding alone is moved onto it. */
static efr_status place_in_box(const Resolver *resolver, const Problem *problem, int axis, Expr e,
                               double *placed) {
    const double value = resolver->graph.nodes[e].value;
    const double low = problem->low[axis];
    const double high = problem->high[axis];
    *placed = fmin(fmax(value, low), high);
    if (fabs(*placed - value) <= 1e-12 * (high - low))
        return EFR_OK;
    return FAIL_ENTRY(resolver, KEY_LINE, "line leaves the box: %s = %.15g is not from %.15g to %.15g",
                      BUILTINS[axis], value, low, high);
}

static efr_status resolve_line(Resolver *resolver, Problem *problem) {
    enum { MOST_NUMBERS = 7 };
    if (!resolver_is_given(resolver, KEY_LINE))
        return EFR_OK;
    const int dim = problem->dim;
    Expr list[MOST_NUMBERS];
    int count = 0;
    TRY(resolve_list(resolver, KEY_LINE, list, MOST_NUMBERS, &count));
    if (count != 2 * dim + 1)
        return FAIL_ENTRY(resolver, KEY_LINE,
                          "line needs two points and a count, as in %s, 11: that is %d numbers, not %d",
                          dim == 2 ? "(0, 0), (1, 0)" : "(0, 0, 0), (1, 0, 0)", 2 * dim + 1, count);
    for (int axis = 0; axis < dim; axis++) {
        TRY(place_in_box(resolver, problem, axis, list[axis], &problem->line_from[axis]));
        TRY(place_in_box(resolver, problem, axis, list[dim + axis], &problem->line_to[axis]));
    }
    double points = resolver->graph.nodes[list[count - 1]].value;
    TRY(resolver_check(resolver, KEY_LINE, "the count of line", true, &points));
    problem->line_points = (int)points;
    return EFR_OK;
}

/* Compiles an expression that comes from this key. The problem's record owns the formula. */
static efr_status compile(Resolver *resolver, Problem *problem, KeyId key, Expr e, const Formula **formula) {
    Record *record = problem->record;
    const Place place = resolver_place(resolver, resolver_origin(resolver, key));
    TRY(formula_compile(&resolver->graph, e, place.text, &record->formulas[record->formula_count],
                        resolver->error));
    *formula = record->formulas[record->formula_count++];
    return EFR_OK;
}

static efr_status compile_key(Resolver *resolver, Problem *problem, KeyId key, const Formula **formula) {
    Expr e = EXPR_ZERO;
    if (problem->dim == 3 || !key_is_of_third_axis(key))
        TRY(resolve_entry(resolver, key, &e));
    return compile(resolver, problem, key, e, formula);
}

static efr_status compile_exact(Resolver *resolver, Problem *problem) {
    if (!resolver_is_given(resolver, KEY_EXACT))
        return EFR_OK;
    TRY(compile_key(resolver, problem, KEY_EXACT, &problem->exact));
    for (int axis = 0; axis < 3; axis++) {
        const Expr slope = expr_derivative(&resolver->graph, resolver->values[KEY_EXACT].expr, VAR_X + axis);
        TRY(compile(resolver, problem, KEY_EXACT, slope, &problem->exact_gradient[axis]));
    }
    return EFR_OK;
}

static efr_status compile_source(Resolver *resolver, Problem *problem) {
    SplitFormula *formula = &problem->f;
    Interval ranges[VAR_COUNT];
    for (int variable = 0; variable < VAR_COUNT; variable++)
        ranges[variable] = variable <= VAR_Z ? (Interval){problem->low[variable], problem->high[variable]}
                                             : (Interval){-1, 1};
    ranges[VAR_T] = (Interval){0, problem->t_end};
    TRY(compile_key(resolver, problem, KEY_F, &formula->whole));
    const Split split = split_expression(&resolver->graph, resolver->values[KEY_F].expr, ranges);
    TRY(graph_status(&resolver->graph, resolver->input->name, resolver->error));
    formula->terms = split.terms;
    for (int k = 0; k < split.terms; k++) {
        TRY(compile(resolver, problem, KEY_F, split.time[k], &formula->time[k]));
        TRY(compile(resolver, problem, KEY_F, split.space[k], &formula->space[k]));
    }
    return split.rest == EXPR_ZERO ? EFR_OK : compile(resolver, problem, KEY_F, split.rest, &formula->rest);
}

static efr_status compile_formulas(Resolver *resolver, Problem *problem) {
    const struct {
        KeyId key;
        const Formula **formula;
    } plain[] = {{KEY_MU, &problem->mu},   {KEY_SIGMA, &problem->sigma}, {KEY_BX, &problem->b[0]},
                 {KEY_BY, &problem->b[1]}, {KEY_BZ, &problem->b[2]},     {KEY_U0, &problem->u0},
                 {KEY_U_D, &problem->u_d}, {KEY_TAU, &problem->tau},     {KEY_DIRICHLET, &problem->dirichlet},
                 {KEY_G, &problem->g}};
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++)
        TRY(compile_key(resolver, problem, plain[i].key, plain[i].formula));
    TRY(compile_exact(resolver, problem));
    return compile_source(resolver, problem);
}

/* Settings that are valid, but unlikely to do what was meant. */
static void note_idle_settings(const Resolver *resolver, const Problem *problem) {
    const Entry *entries = resolver->input->entries;
    const bool cells_set_later = entries[KEY_CELLS].text && entries[KEY_CELLS].line == 0;
    for (int axis = 0; axis < problem->dim && cells_set_later; axis++) {
        const Entry *own = &entries[KEY_CELLS_X + axis];
        if (own->line > 0 && !strcasestr(own->text, KEYS[KEY_CELLS].name))
            record_note(problem->record, resolver, KEY_CELLS_X + axis,
                        "%s = %d overrides cells; add %s=cells to make it follow", own->name,
                        problem->cells[axis], own->name);
    }
    const bool has_bz = resolver->values[KEY_BZ].expr != EXPR_ZERO;
    if (problem->dim == 2 && (resolver->met_third_axis || has_bz || resolver_is_given(resolver, KEY_CELLS_Z)))
        record_note(problem->record, resolver, KEY_DIM,
                    "dim is 2, so z, nz, back and front are 0, and cells_z and bz are not used");
}

static efr_status fill_problem(Resolver *resolver, Problem *problem) {
    TRY(graph_create(&resolver->graph, resolver->error));
    TRY(resolve_written(resolver));
    TRY(resolve_time(resolver, problem));
    TRY(resolve_written(resolver)); /* again, if dt has changed */
    copy_numbers(resolver, problem);
    TRY(resolve_mesh(resolver, problem));
    TRY(resolve_line(resolver, problem));
    TRY(compile_formulas(resolver, problem));
    note_idle_settings(resolver, problem);
    return record_complete(problem, resolver);
}

efr_status case_resolve(const Case *input, Problem **created, efr_error *error) {
    *created = NULL;
    Problem *problem = memory_allocate(1, sizeof *problem, error);
    if (!problem)
        return EFR_NO_MEMORY;
    problem->record = memory_allocate(1, sizeof *problem->record, error);
    Resolver resolver = {.input = input, .current = -1, .error = error};
    resolver.values = memory_allocate((size_t)input->count, sizeof *resolver.values, error);
    const efr_status status =
        problem->record && resolver.values ? fill_problem(&resolver, problem) : EFR_NO_MEMORY;
    graph_destroy(&resolver.graph);
    free(resolver.values);
    if (status == EFR_OK)
        *created = problem;
    else
        problem_destroy(problem);
    return status;
}
