/* A simulation's life, and its time step. */
#include "base/memory.h"
#include "base/number.h"
#include "data/data.h"
#include "field/vector.h"
#include "scheme/plan.h"
#include "scheme/state.h"

#include <stdlib.h>

/* Runs a call as a timed region, and returns from the calling function if it fails. */
#define TRY_REGION(sim, region, call)                                                                        \
    do {                                                                                                     \
        region_start(&(sim)->regions, region);                                                               \
        TRY(finish_region(sim, region, call));                                                               \
    } while (0)

static efr_status finish_region(Simulation *sim, efr_region region, efr_status status) {
    Pipeline *pipeline = &sim->space.pipeline;
    if (status != EFR_OK)
        pipeline_discard(pipeline);
    pipeline_run(pipeline);
    region_stop(&sim->regions, region, &pipeline->work);
    return status;
}

static efr_status relax(Simulation *sim, Field u) {
    const double chi = sim->problem->chi;
    vector_add(&sim->space.pipeline, u, 1 - chi, sim->v, chi, sim->filtered);
    return EFR_OK;
}

/* From v to u. */
static efr_status filter_and_relax(Simulation *sim, bool is_reported, Field u, efr_error *error) {
    const Step step = step_make(sim->problem, sim->steps_done + 1, 0);
    const double rtol = filter_tolerance(sim->problem, is_reported);
    TRY_REGION(sim, EFR_REGION_INDICATOR,
               filter_indicate(&sim->filter, step, sim->v, sim->rhs, sim->filtered, rtol, error));
    TRY_REGION(sim, EFR_REGION_FILTER,
               filter_apply(&sim->filter, step, sim->v, sim->rhs, sim->filtered, rtol, error));
    TRY_REGION(sim, EFR_REGION_RELAX, relax(sim, u));
    return EFR_OK;
}

efr_status simulation_step(Simulation *sim, efr_error *error) {
    const Problem *problem = sim->problem;
    if (simulation_finished(sim))
        return FAIL(error, EFR_BAD_INPUT, "the run has already reached its end");

    const Step step = step_make(problem, sim->steps_done + 1, 0);

    /* Evolve: v solves the implicit step. */
    TRY_REGION(sim, EFR_REGION_LOAD,
               evolve_load(&sim->evolve, step, sim->u, sim->u_before, sim->rhs, sim->v, error));
    TRY_REGION(sim, EFR_REGION_EVOLVE, evolve_solve(&sim->evolve, step, sim->u, sim->rhs, sim->v, error));

    /* Filter v where the indicator asks for it, and relax: u = (1 - chi) v + chi filtered. */
    if (problem->method->filters)
        TRY(filter_and_relax(sim, sim->steps_done + 1 == problem->steps, sim->v, error));

    /* v now holds the new solution, and the oldest field becomes the next v. */
    Field *oldest = problem->scheme == SCHEME_BDF2 ? &sim->u_before : &sim->u;
    const Field unused = *oldest;
    *oldest = sim->u;
    sim->u = sim->v;
    sim->v = unused;
    sim->steps_done++;
    return EFR_OK;
}

efr_status simulation_filter_relax(Simulation *sim, double *values, efr_error *error) {
    if (!sim->problem->method->filters)
        return FAIL(error, EFR_BAD_INPUT, "filtering needs method = efr, and the case has %s",
                    sim->problem->method->name);
    TRY(field_import_finite(&sim->space.grid, values, sim->v, error));
    TRY(filter_and_relax(sim, true, sim->v, error));
    field_export(&sim->space.grid, sim->v, values);
    return EFR_OK;
}

efr_status simulation_plan(const Problem *problem, efr_plan *plan, efr_error *error) {
    Space *space = memory_allocate(1, sizeof *space, error);
    if (!space)
        return EFR_NO_MEMORY;
    const efr_status status = plan_space(problem, plan_threads(problem, 0), space, plan, error);
    arena_release(&space->arena);
    free(space);
    return status;
}

static void check_sampling(Simulation *sim) {
    const Problem *problem = sim->problem;
    const double error = problem->load == LOAD_P3 && !formula_is_zero(problem->f.whole)
                             ? source_sampling_error(problem, &sim->space.grid)
                             : 0;
    if (error > 0.1)
        number_format(
            sim->sampling_warning, sizeof sim->sampling_warning,
            "load = p3 under-samples f on this mesh: the load is off by about %.0f %%, which can outweigh "
            "the method's own error. load = adaptive integrates f accurately",
            100 * error);
}

static efr_status set_up(Simulation *sim, const Problem *problem, int threads, efr_error *error) {
    Space *space = &sim->space;
    Pipeline *pipeline = &space->pipeline;
    sim->problem = problem;
    TRY(plan_space(problem, threads, space, &sim->plan, error));
    TRY(pipeline_init(pipeline, &space->grid, threads, &space->arena, error));
    TRY(workspace_init(&sim->workspace, pipeline, problem->restart, problem->max_iterations, error));
    Field *fields[] = {&sim->u, &sim->v, &sim->rhs, problem->scheme == SCHEME_BDF2 ? &sim->u_before : NULL,
                       problem->method->filters ? &sim->filtered : NULL};
    for (size_t k = 0; k < sizeof fields / sizeof fields[0]; k++)
        if (fields[k])
            TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, fields[k], error));
    TRY(evolve_init(&sim->evolve, problem, space, &sim->workspace, error));
    if (problem->method->filters)
        TRY(filter_init(&sim->filter, problem, space, &sim->workspace, error));
    pipeline_run(pipeline);
    pipeline->work = (Work){0};
    check_sampling(sim);
    return data_at_nodes(&(Moment){problem, &space->grid, pipeline->threads, 0, EFR_BAD_INPUT}, "u0",
                         problem->u0, sim->u, error);
}

efr_status simulation_create(const Problem *problem, int threads, Simulation **created, efr_error *error) {
    Simulation *sim = *created = memory_allocate(1, sizeof *sim, error);
    if (!sim)
        return EFR_NO_MEMORY;
    threads = plan_threads(problem, threads);
    const efr_status status = set_up(sim, problem, threads, error);
    if (status != EFR_OK) {
        simulation_destroy(sim);
        *created = NULL;
        return status;
    }
    regions_open(&sim->regions, sim->space.pipeline.threads);
    return EFR_OK;
}

void simulation_destroy(Simulation *sim) {
    if (!sim)
        return;
    regions_close(&sim->regions);
    arena_release(&sim->space.arena);
    free(sim);
}

const Problem *simulation_problem(const Simulation *sim) {
    return sim->problem;
}

const efr_plan *simulation_get_plan(const Simulation *sim) {
    return &sim->plan;
}

int simulation_threads(const Simulation *sim) {
    return sim->space.pipeline.threads;
}

int64_t simulation_steps_done(const Simulation *sim) {
    return sim->steps_done;
}

double simulation_time(const Simulation *sim) {
    return step_time(sim->problem, sim->steps_done);
}

bool simulation_finished(const Simulation *sim) {
    return sim->steps_done > 0 && sim->steps_done >= sim->problem->steps;
}

efr_profile simulation_profile(const Simulation *sim, efr_region region) {
    return sim->regions.profile[region];
}

/* Pe_h is that of t = 0, so it says nothing of coefficients that change. */
static bool is_resolved(const Simulation *sim) {
    const Problem *problem = sim->problem;
    return sim->plan.peclet < 1 && !formula_is_zero(problem->mu) && !sim->evolve.changes;
}

const char *simulation_next_warning(Simulation *sim) {
    if (sim->sampling_warning[0] && !sim->told_sampling) {
        sim->told_sampling = true;
        return sim->sampling_warning;
    }
    if (sim->problem->method->filters && sim->problem->chi > 0 && is_resolved(sim) && !sim->told_resolved) {
        sim->told_resolved = true;
        return "Pe_h is below 1, so this mesh needs no stabilization. The filter still smooths the solution "
               "at every step: method = galerkin avoids that error";
    }
    if (sim->filter.was_indefinite && !sim->told_indefinite) {
        sim->told_indefinite = true;
        return "the indicator dips so far below 0 between nodes that the filter is indefinite. "
               "GMRES took over from CG, but such a filter can amplify: a smaller delta avoids this";
    }
    return NULL;
}
