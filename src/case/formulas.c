/* Compiles the formulas of a Problem. */
#include "base/memory.h"
#include "case/equation.h"
#include "case/stages.h"
#include "formula/compile.h"
#include "formula/outside.h"
#include "formula/shape.h"
#include "formula/sort.h"
#include "formula/split.h"

#include <float.h>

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
    problem->equation.has_tensor = !diffusion.is_isotropic;
    if (problem->equation.has_tensor && !problem->numerics.method->takes_tensor)
        return FAIL_ENTRY(resolver, KEY_METHOD,
                          "method %s takes one mu, not a tensor; choose auto, galerkin, supg or efr",
                          problem->numerics.method->name);
    for (int k = 0; k < TENSOR_ENTRIES; k++)
        TRY(compile(resolver, problem, KEY_MU_XX + k, diffusion.entry[k], &problem->equation.tensor[k]));
    return compile(resolver, problem, KEY_MU, mu, &problem->equation.mu);
}

static efr_status compile_exact(Resolver *resolver, Problem *problem) {
    if (!resolver_is_given(resolver, KEY_EXACT))
        return EFR_OK;
    TRY(compile_key(resolver, problem, KEY_EXACT, &problem->equation.exact));
    for (int axis = 0; axis < 3; axis++) {
        const Expr slope = expr_derivative(&resolver->graph, resolver->values[KEY_EXACT].expr, VAR_X + axis);
        TRY(compile(resolver, problem, KEY_EXACT, slope, &problem->equation.exact_gradient[axis]));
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
    const SortedTerms terms = expr_sort_terms(graph, *others);
    *others = terms.without;
    TRY(compile(resolver, problem, key, terms.with, formula));
    return compile(resolver, problem, key, expr_derivative(graph, terms.with, VAR_U), slope);
}

static efr_status compile_flux(Resolver *resolver, Problem *problem) {
    Expr g = EXPR_ZERO;
    TRY(compile_terms_with_u(resolver, problem, KEY_G, &problem->equation.exchange,
                             &problem->equation.exchange_slope, &g));
    TRY(compile(resolver, problem, KEY_G, g, &problem->equation.g));
    return compile(resolver, problem, KEY_G,
                   resolver_is_given(resolver, KEY_G) ? g : problem->record->g_total,
                   &problem->equation.g_total);
}

/* Takes those terms out of f that share a jump with sigma. */
static efr_status compile_supply(Resolver *resolver, Problem *problem, Expr *f) {
    Graph *graph = &resolver->graph;
    problem->equation.supply = NULL;
    if (!problem_is_accurate(problem) || !formula_may_jump(problem->equation.sigma))
        return EFR_OK;
    const Expr loss = expr_multiply(graph, resolver->values[KEY_SIGMA].expr, graph_variable(graph, VAR_U));
    const SortedTerms terms = expr_sort_terms(graph, expr_subtract(graph, *f, loss));
    if (terms.without == *f)
        return EFR_OK;
    *f = terms.without;
    return compile(resolver, problem, KEY_F, expr_substitute(graph, terms.with, VAR_U, EXPR_ZERO),
                   &problem->equation.supply);
}

static efr_status compile_source(Resolver *resolver, Problem *problem) {
    Interval ranges[VAR_COUNT];
    problem_ranges(problem, ranges);
    Expr f = EXPR_ZERO;
    TRY(compile_terms_with_u(resolver, problem, KEY_F, &problem->equation.reaction,
                             &problem->equation.reaction_slope, &f));
    TRY(compile_supply(resolver, problem, &f));
    f = expr_guard_tables(&resolver->graph, f, ranges); /* as a whole: a factor may be needed only in part */
    const Split split = split_expression(&resolver->graph, f, ranges);
    SplitFormula *formula = &problem->equation.f;
    *formula = (SplitFormula){.terms = split.terms};
    TRY(compile_as_is(resolver, problem, KEY_F, f, &formula->whole));
    for (int k = 0; k < split.terms; k++) {
        TRY(compile_as_is(resolver, problem, KEY_F, split.time[k], &formula->time[k]));
        TRY(compile_as_is(resolver, problem, KEY_F, split.space[k], &formula->space[k]));
    }
    return split.rest == EXPR_ZERO ? EFR_OK
                                   : compile_as_is(resolver, problem, KEY_F, split.rest, &formula->rest);
}

/* Where a derivative is not finite, as that of sqrt(x) at 0, the point counts as 0. */
static efr_status compile_divergence(Resolver *resolver, Problem *problem) {
    Graph *graph = &resolver->graph;
    Equation *equation = &problem->equation;
    Expr sum = EXPR_ZERO, terms = EXPR_ZERO;
    equation->divergence = NULL;
    TRY(equation_spreading(resolver, resolver->values[KEY_BX].expr, &sum));
    terms = expr_unary(graph, OP_ABS, sum);
    for (int axis = 0; axis < problem->dim; axis++) {
        const Formula *component = equation->b[axis];
        if (!formula_uses(component, (Variable)(VAR_X + axis)))
            continue;
        if (formula_may_jump(component) || formula_is_sampled(component))
            return EFR_OK;
        const Expr slope = expr_derivative(graph, resolver->values[KEY_BX + axis].expr, VAR_X + axis);
        sum = expr_collect_sum(graph, OP_ADD, sum, slope);
        terms = expr_add(graph, terms, expr_unary(graph, OP_ABS, slope));
    }
    TRY(compile_as_is(resolver, problem, KEY_BX, terms, &equation->divergence_terms));
    const Expr is_finite =
        expr_binary(graph, OP_LESS, expr_unary(graph, OP_ABS, sum), graph_constant(graph, DBL_MAX));
    return compile_as_is(resolver, problem, KEY_BX, expr_if(graph, is_finite, sum, EXPR_ZERO),
                         &equation->divergence);
}

efr_status compile_formulas(Resolver *resolver, Problem *problem) {
    const struct {
        KeyId key;
        const Formula **formula;
    } plain[] = {{KEY_CAPACITY, &problem->equation.capacity},
                 {KEY_SIGMA, &problem->equation.sigma},
                 {KEY_BX, &problem->equation.b[0]},
                 {KEY_BY, &problem->equation.b[1]},
                 {KEY_BZ, &problem->equation.b[2]},
                 {KEY_U0, &problem->equation.u0},
                 {KEY_U_D, &problem->equation.u_d},
                 {KEY_TAU, &problem->numerics.tau},
                 {KEY_DIRICHLET, &problem->equation.dirichlet},
                 {KEY_TOTAL_FLUX, &problem->equation.total_flux}};
    TRY(compile_diffusion(resolver, problem));
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++)
        TRY(compile_key(resolver, problem, plain[i].key, plain[i].formula));
    TRY(compile_divergence(resolver, problem));
    TRY(compile_flux(resolver, problem));
    TRY(compile_exact(resolver, problem));
    return compile_source(resolver, problem);
}
