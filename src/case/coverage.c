/* Checks, before a run, that each table reaches wherever and whenever a key needs it. The check takes samples
 * that include the ends of every axis. What slips between them still ends the run, as a NaN. */
#include "case/stages.h"
#include "formula/compile.h"
#include "formula/outside.h"

#include <stdlib.h>

enum { SAMPLES = 17, INSIDE = -1 }; /* along an axis; in place of a side */

/* One key's formula, and the condition under which it is needed outside a table. */
typedef struct {
    const Resolver *resolver;
    const Problem *problem;
    KeyId key;
    Interval ranges[VAR_COUNT];
    Formula *formula, *misses;
} Demand;

void problem_ranges(const Problem *problem, Interval ranges[VAR_COUNT]) {
    for (int variable = 0; variable < VAR_COUNT; variable++)
        ranges[variable] = variable <= VAR_Z ? (Interval){problem->low[variable], problem->high[variable]}
                                             : (Interval){-1, 1};
    ranges[VAR_T] = (Interval){0, problem->t_end};
    ranges[VAR_U] = (Interval){-INFINITY, INFINITY};
}

static double between(Interval range, double share) {
    return range.low + share * (range.high - range.low);
}

/* Sample number index, of SAMPLES^(dim + 1). On a side it is the centroid of a facet, where the conditions
 * count. */
static FormulaInput sample(const Demand *demand, int side, int index) {
    const Problem *problem = demand->problem;
    FormulaInput point = {.value[VAR_T] = between(demand->ranges[VAR_T], index % SAMPLES / (SAMPLES - 1.0))};
    int along = 0; /* the side's axes so far */
    for (int axis = 0; axis < problem->dim; axis++) {
        index /= SAMPLES;
        double share = index % SAMPLES / (SAMPLES - 1.0);
        if (side != INSIDE && axis == side / 2) {
            share = side % 2;
            point.value[VAR_LEFT + side] = 1;
            point.value[VAR_NX + axis] = 2 * share - 1;
        } else if (side != INSIDE) {
            share = (round(share * (problem->cells[axis] - 1)) + (double)++along / problem->dim) /
                    problem->cells[axis];
        }
        point.value[axis] = between(demand->ranges[axis], share);
    }
    return point;
}

/* From the last sample down, so that a message names the end of the time or the box. */
static efr_status check_samples(const Demand *demand, int side) {
    int count = SAMPLES;
    for (int axis = 0; axis < demand->problem->dim; axis++)
        count *= SAMPLES;
    for (int index = count - 1; index >= 0; index--) {
        const FormulaInput point = sample(demand, side, index);
        double misses = 0;
        TableMiss miss;
        formula_evaluate(demand->misses, &point, 1, &misses);
        if (misses != 0 && formula_explain_outside(demand->formula, &point, &miss))
            return FAIL_ENTRY(demand->resolver, resolver_origin(demand->resolver, demand->key),
                              "%s asks too much of its data: %s", KEYS[demand->key].name, miss.text);
    }
    return EFR_OK;
}

static efr_status check_demand(const Demand *demand) {
    if (!(KEYS[demand->key].variables & USES_SIDES))
        return check_samples(demand, INSIDE);
    for (int side = 0; side < 2 * demand->problem->dim; side++)
        if (!demand->problem->periodic[side / 2])
            TRY(check_samples(demand, side));
    return EFR_OK;
}

/* The condition under which a key counts. */
static Expr is_needed(Resolver *resolver, KeyId key) {
    Graph *graph = &resolver->graph;
    const Expr is_fixed = expr_if(graph, resolver->values[KEY_TOTAL_FLUX].expr, EXPR_ZERO,
                                  resolver->values[KEY_DIRICHLET].expr);
    return key == KEY_U_D ? is_fixed
           : key == KEY_G ? expr_binary(graph, OP_EQUAL, is_fixed, EXPR_ZERO)
                          : EXPR_ONE;
}

/* The axis along which all that is asked of a table lies beyond one of its ends, or -1. */
static int axis_beyond(Enclosures *bounds, const Node *node) {
    const Table *table = node->lookup.table;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        if (table->counts[axis] < 2 || bounds->graph->nodes[node->argument[axis]].variables == 0)
            continue;
        const Interval range = bounds_range(bounds, node->argument[axis]);
        if (range.high <= table_reach(table, axis, 0) || range.low >= table_reach(table, axis, 1))
            return axis;
    }
    return -1;
}

/* A table that holds its edges would hide that its coordinates have another origin or unit. */
static bool warn_if_only_held(Resolver *resolver, const Problem *problem, KeyId key) {
    Interval ranges[VAR_COUNT];
    problem_ranges(problem, ranges);
    Enclosures bounds = {.graph = &resolver->graph, .ranges = ranges};
    Walk walk = walk_create(&resolver->graph, resolver->values[key].expr);
    int axis = -1;
    for (int i = 0; i < walk.count && axis < 0; i++) {
        const Node *node = &resolver->graph.nodes[walk.order[i]];
        const Table *table = node->lookup.table;
        axis = table && table->holds_edges ? axis_beyond(&bounds, node) : -1;
        if (axis >= 0)
            record_warning(problem->record, resolver, resolver_origin(resolver, key),
                           "the table %.200s has %c from %.10g to %.10g, which the case never reaches, so "
                           "only the value at its edge is used",
                           table->name, TABLE_AXIS_NAMES[axis], table->points[axis][0],
                           table->points[axis][table->counts[axis] - 1]);
    }
    walk_destroy(&walk);
    free(bounds.known);
    return axis >= 0;
}

static efr_status check_key(Resolver *resolver, const Problem *problem, KeyId key) {
    Graph *graph = &resolver->graph;
    Demand demand = {.resolver = resolver, .problem = problem, .key = key};
    problem_ranges(problem, demand.ranges);
    if (key == KEY_U0 || key == KEY_EXACT) /* are sure to be needed at one time only */
        demand.ranges[VAR_T] = key == KEY_U0 ? (Interval){0, 0} : (Interval){problem->t_end, problem->t_end};
    const Expr e = key == KEY_U0 ? resolver->u0_in_time : resolver->values[key].expr;
    const Expr outside = expr_is_outside(graph, e, demand.ranges, USES_SPACE | USES_TIME);
    const Expr misses = expr_if(graph, is_needed(resolver, key), outside, EXPR_ZERO);
    const Place place = resolver_place(resolver, resolver_origin(resolver, key));
    if (misses == EXPR_ZERO)
        return graph_status(graph, place.text, resolver->error);
    efr_status status = formula_compile(graph, e, place.text, &demand.formula, resolver->error);
    if (status == EFR_OK)
        status = formula_compile(graph, misses, place.text, &demand.misses, resolver->error);
    if (status == EFR_OK)
        status = check_demand(&demand);
    free(demand.formula);
    free(demand.misses);
    return status;
}

efr_status check_tables_cover(Resolver *resolver, const Problem *problem) {
    warn_of_tables(resolver, problem);
    bool has_warned = false;
    for (KeyId key = 0; key < KEY_COUNT && problem_table_file(problem, 0); key++) {
        const bool is_idle = key == KEY_TAU && problem->numerics.method->term == TERM_NONE;
        if (KEYS[key].kind != KIND_FORMULA || key_dimension(key) > problem->dim || is_idle)
            continue;
        TRY(check_key(resolver, problem, key));
        has_warned = has_warned || warn_if_only_held(resolver, problem, key);
    }
    return EFR_OK;
}

bool problem_explain_nan(const Problem *problem, const Formula *formula, const FormulaInput *point,
                         Text *why) {
    const SplitFormula *f = &problem->equation.f;
    bool is_part_of_f = formula == f->rest;
    for (int k = 0; k < f->terms; k++)
        is_part_of_f |= formula == f->time[k] || formula == f->space[k];
    TableMiss miss;
    if (!formula_explain_outside(formula, point, &miss) &&
        !(is_part_of_f && formula_explain_outside(f->whole, point, &miss)))
        return false;
    text_format(why, "; %s", miss.text);
    return true;
}
