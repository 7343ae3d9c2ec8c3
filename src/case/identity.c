/* The hash that ties checkpoints, result folders and sweep records to their case. It must outlast releases:
 * the keys of 0.1.0 enter as they did then, and a later key only when it makes a difference. */
#include "case/identity.h"

#include "base/hash.h"
#include "case/equation.h"
#include "case/stages.h"

static uint64_t add_key(uint64_t hash, const Resolver *resolver, int key, Expr value) {
    return hash_add(hash_add(hash, (uint64_t)key), resolver->graph.nodes[value].hash);
}

/* Derived formulas stay out: they add nothing, and their form may change from one version to the next. */
static bool decides_solution(const Problem *problem, const Resolver *resolver, KeyId key) {
    if (strcmp(KEYS[key].section, "output") == 0 || key_dimension(key) > problem->dim)
        return false;
    const bool is_steady = problem->scheme == SCHEME_STEADY;
    const Expr value = resolver->values[key].expr;
    switch (key) {
    case KEY_CELLS:
    case KEY_LOWER:
    case KEY_UPPER:
        return false;
    case KEY_DT:
    case KEY_T_END:
        return !is_steady;
    case KEY_MU:
        return !problem->equation.has_tensor;
    case KEY_CAPACITY:
        return !is_steady && value != EXPR_ONE;
    case KEY_TOTAL_FLUX:
        return value != EXPR_ZERO;
    case KEY_PERIODIC:
        return problem->periodic[0] || problem->periodic[1] || problem->periodic[2];
    case KEY_OUTFLOW:
        return problem->numerics.outflow == OUTFLOW_WEAK && !formula_is_zero(problem->equation.dirichlet);
    case KEY_ADVECTION:
        return problem->equation.advection == ADVECTION_CONVECTIVE &&
               !(problem->equation.divergence && formula_is_zero(problem->equation.divergence));
    case KEY_SPACING_X:
    case KEY_SPACING_Y:
    case KEY_SPACING_Z:
        return problem->spacing[key - KEY_SPACING_X] && resolver->graph.nodes[value].op != OP_CONSTANT;
    case KEY_FACES_X:
    case KEY_FACES_Y:
    case KEY_FACES_Z:
        return problem->spacing[key - KEY_FACES_X] && value != EXPR_ZERO;
    case KEY_GEOMETRY:
        return problem->geometry != GEOMETRY_CARTESIAN;
    case KEY_TOLERANCE:
        return problem->has_auto_cells;
    case KEY_STEP_TOLERANCE:
        return problem->has_auto_dt;
    case KEY_INITIAL:
        return problem->numerics.initial == INITIAL_PROJECTED && !is_steady &&
               formula_varies_in_space(problem->equation.u0);
    case KEY_ESTIMATE:
        return false;
    case KEY_FILTER:
        return problem->numerics.filter == FILTER_HIGH_ORDER;
    default:
        if (key_is_of_tensor(key))
            return problem->equation.has_tensor;
        return KEYS[key].kind != KIND_FORMULA || entry_source(resolver->input, key).text;
    }
}

/* The value, in one form for all the ways to say the same. */
static Expr canonical_value(const Problem *problem, Resolver *resolver, const Diffusion *diffusion,
                            KeyId key) {
    if (key == KEY_MU || key_is_of_tensor(key))
        return diffusion->entry[key == KEY_MU ? 0 : key - KEY_MU_XX];
    if (key == KEY_PERIODIC)
        return graph_constant(&resolver->graph,
                              problem->periodic[0] + 2 * problem->periodic[1] + 4 * problem->periodic[2]);
    if (key == KEY_PRECONDITIONER &&
        problem->numerics.preconditioner == PRECONDITIONER_AUTO) /* the default of 0.1.0 */
        return graph_constant(&resolver->graph, PRECONDITIONER_POLYNOMIAL);
    return resolver->values[key].expr;
}

efr_status identify_problem(Resolver *resolver, const Problem *problem) {
    Diffusion diffusion;
    TRY(equation_diffusion(resolver, &diffusion));
    uint64_t hash = 0, endless = 0;
    for (int key = 0; key < KEY_COUNT; key++) {
        if (!decides_solution(problem, resolver, (KeyId)key))
            continue;
        const Expr value = canonical_value(problem, resolver, &diffusion, (KeyId)key);
        hash = add_key(hash, resolver, key, value);
        endless = key == KEY_T_END || key == KEY_DT ? endless : add_key(endless, resolver, key, value);
    }
    for (size_t k = 0; problem->has_auto_dt && k < problem->recording.save_count;
         k++) { /* the steps land on them */
        const Expr time = graph_constant(&resolver->graph, problem->recording.save_at[k]);
        hash = add_key(hash, resolver, KEY_SAVE_AT, time);
    }
    problem->record->endless_identity = endless;
    problem->record->identity = hash;

    /* The projection onto the bounds keeps the integral of capacity times u, also when steady. */
    static const KeyId OF_PROJECTION[] = {KEY_LOWER, KEY_UPPER, KEY_CAPACITY};
    const bool is_bounded =
        problem->equation.lower.kind != BOUND_NONE || problem->equation.upper.kind != BOUND_NONE;
    for (size_t i = 0; is_bounded && i < sizeof OF_PROJECTION / sizeof *OF_PROJECTION; i++)
        hash = add_key(hash, resolver, OF_PROJECTION[i], resolver->values[OF_PROJECTION[i]].expr);
    if (problem->numerics.estimates)
        hash = add_key(hash, resolver, KEY_ESTIMATE, resolver->values[KEY_TOLERANCE].expr);
    problem->record->report_identity = hash;
    return graph_status(&resolver->graph, resolver->input->name, resolver->error);
}

uint64_t problem_identity(const Problem *problem) {
    return problem->record->identity;
}

uint64_t problem_endless_identity(const Problem *problem) {
    return problem->record->endless_identity;
}

uint64_t problem_former_report_identity(const Problem *problem) {
    return problem->record->report_identity;
}

/* The polynomial and auto can go on from each other's checkpoints, but their runs are not the same. */
uint64_t problem_report_identity(const Problem *problem) {
    const uint64_t hash = problem->record->report_identity;
    return problem->numerics.preconditioner == PRECONDITIONER_POLYNOMIAL ? hash_add(hash, KEY_PRECONDITIONER)
                                                                         : hash;
}
