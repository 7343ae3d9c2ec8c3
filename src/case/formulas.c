/* Compiles the formulas of a Problem. */
#include "base/memory.h"
#include "case/equation.h"
#include "case/stages.h"
#include "formula/compile.h"
#include "formula/outside.h"
#include "formula/shape.h"
#include "formula/split.h"

/* Compiles an expression that comes from this key. The record owns the formula, which equal expressions
 * share. */
static efr_status compile_as_is(Resolver *resolver, Problem *problem, KeyId key, Expr e,
                                const Formula **formula) {
    Record *record = problem->record;
    const Place place = resolver_place(resolver, resolver_origin(resolver, key));
    TRY(graph_status(&resolver->graph, place.text, resolver->error));
    const uint64_t hash = resolver->graph.nodes[e].hash;
    size_t index = 0;
    while (index < record->formula_count && record->formulas[index].hash != hash)
        index++;
    if (index == record->formula_count) {
        KeptFormula *grown = memory_resize(record->formulas, index + 1, sizeof *grown, resolver->error);
        if (!grown)
            return EFR_NO_MEMORY;
        record->formulas = grown;
        grown[index].hash = hash;
        TRY(formula_compile(&resolver->graph, e, place.text, &grown[index].formula, resolver->error));
        record->formula_count++;
    }
    *formula = record->formulas[index].formula;
    return EFR_OK;
}

/* The formula gives NaN where it would need a value from outside a table. */
static efr_status compile(Resolver *resolver, Problem *problem, KeyId key, Expr e, const Formula **formula) {
    Interval ranges[VAR_COUNT];
    problem_ranges(problem, ranges);
    return compile_as_is(resolver, problem, key, expr_guard_tables(&resolver->graph, e, ranges), formula);
}

static efr_status compile_key(Resolver *resolver, Problem *problem, KeyId key, const Formula **formula) {
    Expr e = EXPR_ZERO;
    if (key_dimension(key) <= problem->dim)
        TRY(resolve_entry(resolver, key, &e));
    return compile(resolver, problem, key, e, formula);
}

static efr_status compile_diffusion(Resolver *resolver, Problem *problem) {
    Diffusion diffusion;
    Expr mu = EXPR_ZERO;
    TRY(equation_diffusion(resolver, &diffusion));
    TRY(equation_largest_mu(resolver, &mu));
    problem->has_tensor = !diffusion.is_isotropic;
    if (problem->has_tensor && !problem->method->takes_tensor)
        return FAIL_ENTRY(resolver, KEY_METHOD,
                          "method %s takes one mu, not a tensor; choose auto, galerkin, supg or efr",
                          problem->method->name);
    for (int k = 0; k < TENSOR_ENTRIES; k++)
        TRY(compile(resolver, problem, KEY_MU_XX + k, diffusion.entry[k], &problem->tensor[k]));
    return compile(resolver, problem, KEY_MU, mu, &problem->mu);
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

/* Compiles the key's terms with u and their derivative, and gives the other terms. */
static efr_status compile_terms_with_u(Resolver *resolver, Problem *problem, KeyId key,
                                       const Formula **formula, const Formula **slope, Expr *others) {
    Graph *graph = &resolver->graph;
    TRY(resolve_entry(resolver, key, others));
    *formula = *slope = NULL;
    if (!(graph->nodes[*others].variables & USES_U))
        return EFR_OK;
    const SortedTerms terms = expr_sort_terms(graph, *others, VAR_U);
    *others = terms.without;
    TRY(compile(resolver, problem, key, terms.with, formula));
    return compile(resolver, problem, key, expr_derivative(graph, terms.with, VAR_U), slope);
}

static efr_status compile_flux(Resolver *resolver, Problem *problem) {
    Expr g = EXPR_ZERO;
    TRY(compile_terms_with_u(resolver, problem, KEY_G, &problem->exchange, &problem->exchange_slope, &g));
    TRY(compile(resolver, problem, KEY_G, g, &problem->g));
    return compile(resolver, problem, KEY_G,
                   resolver_is_given(resolver, KEY_G) ? g : problem->record->g_total, &problem->g_total);
}

static efr_status compile_source(Resolver *resolver, Problem *problem) {
    Interval ranges[VAR_COUNT];
    problem_ranges(problem, ranges);
    Expr f = EXPR_ZERO;
    TRY(compile_terms_with_u(resolver, problem, KEY_F, &problem->reaction, &problem->reaction_slope, &f));
    f = expr_guard_tables(&resolver->graph, f, ranges); /* as a whole: a factor may be needed only in part */
    const Split split = split_expression(&resolver->graph, f, ranges);
    SplitFormula *formula = &problem->f;
    *formula = (SplitFormula){.terms = split.terms};
    TRY(compile_as_is(resolver, problem, KEY_F, f, &formula->whole));
    for (int k = 0; k < split.terms; k++) {
        TRY(compile_as_is(resolver, problem, KEY_F, split.time[k], &formula->time[k]));
        TRY(compile_as_is(resolver, problem, KEY_F, split.space[k], &formula->space[k]));
    }
    return split.rest == EXPR_ZERO ? EFR_OK
                                   : compile_as_is(resolver, problem, KEY_F, split.rest, &formula->rest);
}

efr_status compile_formulas(Resolver *resolver, Problem *problem) {
    const struct {
        KeyId key;
        const Formula **formula;
    } plain[] = {{KEY_CAPACITY, &problem->capacity},
                 {KEY_SIGMA, &problem->sigma},
                 {KEY_BX, &problem->b[0]},
                 {KEY_BY, &problem->b[1]},
                 {KEY_BZ, &problem->b[2]},
                 {KEY_U0, &problem->u0},
                 {KEY_U_D, &problem->u_d},
                 {KEY_TAU, &problem->tau},
                 {KEY_DIRICHLET, &problem->dirichlet},
                 {KEY_TOTAL_FLUX, &problem->total_flux}};
    TRY(compile_diffusion(resolver, problem));
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++)
        TRY(compile_key(resolver, problem, plain[i].key, plain[i].formula));
    TRY(compile_flux(resolver, problem));
    TRY(compile_exact(resolver, problem));
    return compile_source(resolver, problem);
}
