#include "filter/filter.h"

#include "base/hash.h"
#include "field/vector.h"

#include <math.h>
#include <string.h>

/* Earlier changes are no guide to a host's field that is this much larger or smaller than the last. */
static const double OTHER_SIZE = 100;

/* The tolerance is loosened by 1 / chi, but no further than for this chi. */
static const double LEAST_CHI = 1e-3;

static bool is_high_order(const Filter *filter) {
    return filter->problem->numerics.filter == FILTER_HIGH_ORDER;
}

/* The high-order filter is gentle enough to be taken whole. */
static double relaxation(const Problem *problem) {
    return problem->numerics.filter == FILTER_HIGH_ORDER ? 1 : problem->numerics.chi;
}

double filter_bytes(const Problem *problem, const Grid *grid) {
    return (double)grid->size * sizeof(double) + history_bytes(grid, FILTER_HISTORY, SINGLE_PRECISION) +
           (problem->numerics.filter == FILTER_HIGH_ORDER ? high_order_bytes : paper_filter_bytes)(problem,
                                                                                                   grid);
}

efr_status filter_init(Filter *filter, const Problem *problem, const Mass *mass, Workspace *workspace,
                       efr_error *error) {
    Space *space = filter->space = mass->space;
    filter->problem = problem;
    filter->held = space->boundary;
    filter->mass_unit = mass->unit;
    operator_init(&filter->mass, &filter->held, &mass->op.form);
    TRY_ALLOCATE(filter->reactions, REACTION_ROWS * space->boundary.given.count, &space->arena, error);
    TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &filter->filtered, error));
    TRY(history_init(&filter->history, &space->pipeline, FILTER_HISTORY, SINGLE_PRECISION, error));
    if (is_high_order(filter))
        return high_order_init(&filter->high_order, problem, mass, &filter->held, filter->reactions,
                               workspace, error);
    return paper_filter_init(&filter->paper, problem, space, &filter->mass, filter->reactions, workspace,
                             error);
}

/* Returns whether the held nodes differ from those of the last call. */
static bool hold_nodes(Filter *filter, bool holds_all) {
    Boundary *held = &filter->held;
    *held = filter->space->boundary;
    if (holds_all)
        held->fixed = held->given;
    uint64_t hash = 1;
    for (size_t k = 0; filter->problem->numerics.outflow == OUTFLOW_WEAK && k < held->fixed.count; k++)
        hash = hash_add(hash, held->fixed.offset[k]);
    const bool is_new = hash != filter->held_hash;
    filter->held_hash = hash;
    return is_new;
}

static void forget_guesses(Filter *filter) {
    history_forget(&filter->history);
    if (!is_high_order(filter))
        paper_filter_forget_guesses(&filter->paper);
}

static void check_size(Filter *filter, const FilterCall *call, Field v) {
    double size = 0;
    if (call->is_hosts) {
        vector_peak(&filter->space->pipeline, v, &size);
        pipeline_run(&filter->space->pipeline);
    }
    if (size > OTHER_SIZE * filter->host_size || filter->host_size > OTHER_SIZE * size)
        forget_guesses(filter);
    filter->host_size = size;
}

/* An error in the filtered field reaches the solution only times chi, so full accuracy is needed only where
 * that field is itself reported. */
static double tolerance(const Problem *problem, const FilterCall *call) {
    const bool is_reported = call->is_hosts || call->step.is_last;
    return is_reported ? problem->numerics.rtol
                       : problem->numerics.rtol / fmax(relaxation(problem), LEAST_CHI);
}

efr_status filter_prepare(Filter *filter, const FilterCall *call, Field v, Field weighted, efr_error *error) {
    check_size(filter, call, v);
    const bool holds_others = hold_nodes(filter, call->is_hosts);
    if (is_high_order(filter)) {
        TRY(high_order_prepare(&filter->high_order, call->step, holds_others, error));
    } else {
        PaperFilter *paper = &filter->paper;
        if (holds_others)
            paper_filter_refit(paper);
        const double rtol = paper_filter_tolerance(paper, tolerance(filter->problem, call),
                                                   history_last_size(&filter->history));
        TRY(paper_filter_prepare(paper, call->step, v, weighted, filter->filtered, rtol, error));
    }
    return EFR_OK;
}

efr_status filter_solve(Filter *filter, const FilterCall *call, Field v, Field weighted, efr_error *error) {
    Pipeline *pipeline = &filter->space->pipeline;
    const double rtol = tolerance(filter->problem, call);
    /* The paper's indicator has left the same product, unless a capacity weights this one. */
    if (is_high_order(filter) || filter->mass.form.has_capacity)
        operator_multiply_all(pipeline, &filter->mass, v, weighted);
    smoothing_guess(&filter->history, pipeline, &filter->held, v, filter->filtered);
    SolveReport report;
    TRY(is_high_order(filter)
            ? high_order_solve(&filter->high_order, weighted, filter->filtered, rtol, &report, error)
            : system_solve(&filter->paper.filter_system, weighted, filter->filtered, rtol, &report, error));
    filter->was_indefinite |= !is_high_order(filter) && (report.handed_over || filter->paper.was_indefinite);
    TRY(system_check(
        call->step, report.handed_over ? "indefinite filter (GMRES)" : "filter (CG)", &report,
        is_high_order(filter) ? "Try a smaller dt, or a larger max_iterations" : PAPER_FILTER_ADVICE, error));
    filter->has_filtered = true;
    return EFR_OK;
}

void filter_relax(Filter *filter, Field v) {
    Pipeline *pipeline = &filter->space->pipeline;
    const double chi = relaxation(filter->problem);
    history_record(&filter->history, pipeline, v, filter->filtered);
    vector_add(pipeline, v, 1 - chi, v, chi, filter->filtered);
}

/* The smoothing term's rows add up to 0, so the integral gains what the fixed rows leave unsolved. */
void filter_passed(const Filter *filter, double by_side[MAX_SIDES]) {
    const Boundary *boundary = &filter->space->boundary;
    const double factor = -relaxation(filter->problem) * filter->mass_unit;
    for (size_t k = 0; k < boundary->fixed.count; k++)
        boundary_share_out(boundary, boundary->given_index[k], factor * filter->reactions[k], by_side);
}

void filter_indicator(Filter *filter, Field indicator) {
    if (!filter->has_filtered)
        memset(indicator.data, 0, filter->space->grid.size * sizeof(double));
    else if (is_high_order(filter))
        high_order_indicator(&filter->high_order, filter->filtered, indicator);
    else
        paper_filter_indicator(&filter->paper, indicator);
}

void filter_forget(Filter *filter) {
    memset(filter->filtered.data, 0, filter->space->grid.size * sizeof(double));
    filter->has_filtered = false;
    filter->held_hash = 0;
    forget_guesses(filter);
    if (!is_high_order(filter))
        paper_filter_forget_indicator(&filter->paper);
}

efr_status filter_pass_state(Filter *filter, const Route *route) {
    TRY(route_field(route, "filtered", filter->filtered));
    if (is_high_order(filter)) {
        int64_t has_filtered = filter->has_filtered;
        TRY(route_count(route, "filter.done", 1, &has_filtered));
        filter->has_filtered = has_filtered > 0;
        TRY(sweeps_pass_state(&filter->high_order.sweeps, route, "filter.head_start"));
    } else {
        TRY(paper_filter_pass_state(&filter->paper, route));
        filter->has_filtered = filter->paper.scale > 0;
    }
    TRY(history_pass_state(&filter->history, route, "filter"));
    if (route_has(route, "filter.host_size", filter->host_size > 0))
        return route_values(route, "filter.host_size", &filter->host_size, 1);
    filter->host_size = 0;
    return EFR_OK;
}
