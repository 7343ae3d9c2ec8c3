/* A simulation's life, and its time step. */
#include "base/memory.h"
#include "base/number.h"
#include "grid/vector.h"
#include "scheme/data.h"
#include "scheme/plan.h"
#include "scheme/state.h"

#include <math.h>
#include <stdlib.h>

/* Runs a call as a timed region, and returns from the calling function if it fails. */
#define TRY_REGION(simulation, region, call)                                                                 \
    do {                                                                                                     \
        region_start(&(simulation)->regions, region);                                                        \
        TRY(finish_region(simulation, region, call));                                                        \
    } while (0)

static efr_status finish_region(Simulation *simulation, efr_region region, efr_status status) {
    Pipeline *pipeline = &simulation->space.pipeline;
    if (status != EFR_OK)
        pipeline_discard(pipeline);
    pipeline_run(pipeline);
    region_stop(&simulation->regions, region, &pipeline->work);
    return status;
}

static efr_status relax(Simulation *s, Field u) {
    const double chi = s->space.problem->chi;
    vector_add(&s->space.pipeline, u, 1 - chi, s->v, chi, s->filtered);
    return EFR_OK;
}

/* From v to u. */
static efr_status filter_and_relax(Simulation *s, bool is_reported, Field u, efr_error *error) {
    const double rtol = filter_tolerance(s->space.problem, is_reported);
    TRY_REGION(s, EFR_REGION_INDICATOR, filter_indicate(&s->filter, s->v, s->rhs, s->filtered, rtol, error));
    TRY_REGION(s, EFR_REGION_FILTER, filter_apply(&s->filter, s->v, s->rhs, s->filtered, rtol, error));
    TRY_REGION(s, EFR_REGION_RELAX, relax(s, u));
    return EFR_OK;
}

efr_status simulation_step(Simulation *s, efr_error *error) {
    const Problem *problem = s->space.problem;
    if (simulation_finished(s))
        return FAIL(error, EFR_BAD_INPUT, "the run has already reached its end");

    /* Evolve: v solves the implicit step. */
    TRY_REGION(s, EFR_REGION_LOAD, evolve_load(&s->evolve, s->u, s->u_before, s->rhs, s->v, error));
    TRY_REGION(s, EFR_REGION_EVOLVE, evolve_solve(&s->evolve, s->u, s->rhs, s->v, error));

    /* Filter v where the indicator asks for it, and relax: u = (1 - chi) v + chi filtered. */
    if (problem->method->filters)
        TRY(filter_and_relax(s, s->space.steps_done + 1 == problem->steps, s->v, error));

    /* v now holds the new solution, and the oldest field becomes the next v. */
    Field *oldest = problem->scheme == SCHEME_BDF2 ? &s->u_before : &s->u;
    const Field unused = *oldest;
    *oldest = s->u;
    s->u = s->v;
    s->v = unused;
    s->space.steps_done++;
    return EFR_OK;
}

efr_status simulation_filter_relax(Simulation *s, double *values, efr_error *error) {
    if (!s->space.problem->method->filters)
        return FAIL(error, EFR_BAD_INPUT, "filtering needs method = efr, and the case has %s", s->space.problem->method->name);
    TRY(state_import(s, values, s->v, error));
    TRY(filter_and_relax(s, true, s->v, error));
    field_export(&s->space.grid, s->v, values);
    return EFR_OK;
}

efr_status simulation_plan(const Problem *problem, efr_plan *plan, efr_error *error) {
    Space *space = memory_allocate(1, sizeof *space, error);
    if (!space)
        return EFR_NO_MEMORY;
    const efr_status status = plan_space(space, problem, plan_threads(problem, 0), error);
    *plan = space->plan;
    arena_release(&space->arena);
    free(space);
    return status;
}

static void check_sampling(Simulation *s) {
    const Problem *problem = s->space.problem;
    const double error = problem->load == LOAD_P3 && !formula_is_zero(problem->f.whole) ? source_sampling_error(&s->space) : 0;
    if (error > 0.1)
        number_format(s->sampling_warning, sizeof s->sampling_warning,
                      "load = p3 under-samples f on this mesh: the load is off by about %.0f %%, which can outweigh "
                      "the method's own error. load = adaptive integrates f accurately",
                      100 * error);
}

static efr_status set_up(Simulation *s, const Problem *problem, int threads, efr_error *error) {
    Space *space = &s->space;
    Pipeline *pipeline = &space->pipeline;
    TRY(plan_space(space, problem, threads, error));
    TRY(pipeline_init(pipeline, &space->grid, threads, &space->arena, error));
    TRY(workspace_init(&space->workspace, pipeline, problem->restart, problem->max_iterations, error));
    Field *fields[] = {&s->u, &s->v, &s->rhs, problem->scheme == SCHEME_BDF2 ? &s->u_before : NULL,
                       problem->method->filters ? &s->filtered : NULL};
    for (size_t k = 0; k < sizeof fields / sizeof fields[0]; k++)
        if (fields[k])
            TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, fields[k], error));
    TRY(evolve_init(&s->evolve, space, error));
    if (problem->method->filters)
        TRY(filter_init(&s->filter, space, error));
    pipeline_run(pipeline);
    pipeline->work = (Work){0};
    check_sampling(s);
    return data_at_nodes(&(Moment){problem, &space->grid, pipeline->threads, 0, EFR_BAD_INPUT}, "u0", problem->u0, s->u, error);
}

efr_status simulation_create(const Problem *problem, int threads, Simulation **created, efr_error *error) {
    Simulation *s = *created = memory_allocate(1, sizeof *s, error);
    if (!s)
        return EFR_NO_MEMORY;
    threads = plan_threads(problem, threads);
    const efr_status status = set_up(s, problem, threads, error);
    if (status != EFR_OK) {
        simulation_destroy(s);
        *created = NULL;
        return status;
    }
    regions_open(&s->regions, s->space.pipeline.threads);
    return EFR_OK;
}

void simulation_destroy(Simulation *s) {
    if (!s)
        return;
    regions_close(&s->regions);
    arena_release(&s->space.arena);
    free(s);
}

const Problem *simulation_problem(const Simulation *s) {
    return s->space.problem;
}

const efr_plan *simulation_get_plan(const Simulation *s) {
    return &s->space.plan;
}

int simulation_threads(const Simulation *s) {
    return s->space.pipeline.threads;
}

int64_t simulation_steps_done(const Simulation *s) {
    return s->space.steps_done;
}

double simulation_time(const Simulation *s) {
    return step_time(s->space.problem, s->space.steps_done);
}

bool simulation_finished(const Simulation *s) {
    return s->space.steps_done > 0 && s->space.steps_done >= s->space.problem->steps;
}

efr_profile simulation_profile(const Simulation *s, efr_region region) {
    return s->regions.profile[region];
}

const char *simulation_next_warning(Simulation *s) {
    if (s->sampling_warning[0] && !s->told_sampling) {
        s->told_sampling = true;
        return s->sampling_warning;
    }
    if (s->filter.was_indefinite && !s->told_indefinite) {
        s->told_indefinite = true;
        return "the indicator dips so far below 0 between nodes that the filter is indefinite. GMRES took over from "
               "CG, but such a filter can amplify: a smaller delta avoids this";
    }
    return NULL;
}
