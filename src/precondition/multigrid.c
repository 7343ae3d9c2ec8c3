#include "precondition/multigrid.h"

#include "precondition/strength.h"
#include "precondition/vcycle.h"

#include <math.h>
#include <string.h>

/* The coarsest grid is the first whose elimination takes at most this many operations for each node of the
 * finest, within fixed bounds, and whose matrix stays tiny. */
static const double ELIMINATION_PER_NODE = 10, LEAST_ELIMINATION = 1e6, MOST_ELIMINATION = 2e7;
static const double MOST_DIRECT_UNKNOWNS = 2500;

/* Levels double their cycles only where the grid has shrunk by this since the last doubling, so that the work
 * stays proportional to the finest grid's. */
static const double SHRINKAGE_PER_DOUBLING = 3;

/* An axis with no diffusion at all counts as this much weaker than the strongest. */
static const double LEAST_CONDUCTIVITY = 1e-12;

/* After each sign that a smoother amplifies, its interval grows by the first factor, up to the second. */
static const double WIDENING = 1.25, MOST_WIDENING = 2;

/* z is smooth and far larger than r, so its rounding to single precision alone can make A z large. */
static const double MOST_GROWTH = 1e12;

/* What a direct solve on the finest grid counts for: like any cycle, more than one plain Jacobi sweep. */
enum { DIRECT_ITERATIONS = 2 };

static bool is_coarsest(const Grid *grid, const Grid *finest) {
    const Numbering numbering = numbering_of(grid);
    const double allowed =
        fmin(fmax(ELIMINATION_PER_NODE * (double)finest->nodes, LEAST_ELIMINATION), MOST_ELIMINATION);
    return numbering.size <= MOST_DIRECT_UNKNOWNS &&
           numbering.size * numbering.band * numbering.band <= allowed;
}

static void find_anisotropy(const Operator *op, Anisotropy *anisotropy) {
    const double strongest = strengths_of(&op->form, op->grid).most.mu;
    const bool is_given = anisotropy->conductivity[0] > 0;
    for (int axis = 0; axis < op->grid->dim && !is_given; axis++) {
        const double share = op->form.has_tensor && strongest > 0
                                 ? coefficient_peak(diffusion_along(&op->form, axis)) / strongest
                                 : 1;
        anisotropy->conductivity[axis] = fmax(share, LEAST_CONDUCTIVITY);
    }
    for (size_t k = 0; k < op->boundary->facet_count; k++)
        anisotropy->has_dirichlet[op->boundary->facet[k].side / 2] |=
            facet_is_dirichlet(&op->boundary->facet[k]);
}

static efr_status build(Multigrid *multigrid, Pipeline *pipeline, const Operator *op, efr_error *error) {
    find_anisotropy(op, &multigrid->anisotropy);
    Level *finest;
    TRY(level_create_finest(&finest, pipeline, op, error));
    Level *level = finest;
    for (Grid grid = *op->grid; !is_coarsest(&grid, op->grid); level = level->coarser) {
        grid = grid_coarsen(&grid, &multigrid->anisotropy);
        TRY(level_create_below(level, &grid, is_coarsest(&grid, op->grid), error));
    }
    TRY(direct_init(&multigrid->direct, level_pipeline(level), error));
    multigrid->finest = finest;
    return EFR_OK;
}

/* The work of all levels is reported as the system's own. Its products are those on its own grid. */
static void collect_work(const Multigrid *multigrid) {
    Work *total = &level_pipeline(multigrid->finest)->work;
    for (const Level *level = multigrid->finest->coarser; level; level = level->coarser) {
        Work *work = &level_pipeline(level)->work;
        total->double_flops += work->double_flops;
        total->single_flops += work->single_flops;
        total->bytes += work->bytes;
        *work = (Work){0};
    }
}

/* With advection or varying coefficients, a coarse form is a poorer stand-in for the finer one. In a V-cycle
 * those errors would add up over the levels. */
static efr_status plan_cycles(Level *level, double *nodes_at_doubling, efr_error *error) {
    const double nodes = (double)level->op->grid->nodes;
    const bool has_shrunk = SHRINKAGE_PER_DOUBLING * nodes <= *nodes_at_doubling;
    const bool is_plain = level->op->kernel == KERNEL_CONSTANT && !level->is_advective;
    level->cycles_twice = !is_plain && has_shrunk && level->coarser;
    *nodes_at_doubling = has_shrunk ? nodes : *nodes_at_doubling;
    for (int k = 0; k < (level->cycles_twice || level_learns(level) ? LEVEL_FIELDS : PRODUCT); k++)
        if (!level->field[k].data)
            TRY(pipeline_new_field(level_pipeline(level), SINGLE_PRECISION, &level->field[k], error));
    return EFR_OK;
}

efr_status multigrid_update(Multigrid *multigrid, Workspace *workspace, const Operator *op,
                            Field inverse_diagonal, efr_error *error) {
    if (!multigrid->finest)
        TRY(build(multigrid, workspace->pipeline, op, error));
    Level *level = multigrid->finest;
    TRY(level_update_finest(level, op, inverse_diagonal, error));
    if (level_learns(level))
        TRY(workspace_reserve(workspace, SINGLE_PRECISION, LEARNING_FIELDS, error));
    double nodes_at_doubling = (double)op->grid->nodes;
    for (; level->coarser; level = level->coarser) {
        level_prepare_smoother(level, level == multigrid->finest ? workspace->vector[SINGLE_PRECISION]
                                                                 : level->field);
        TRY(level_update_below(level, error));
        TRY(plan_cycles(level->coarser, &nodes_at_doubling, error));
    }
    direct_factorize(&multigrid->direct, level_pipeline(level), level->op);
    collect_work(multigrid);
    return EFR_OK;
}

static int apply(void *context, double reduction, Field r, Field z, Field spare) {
    (void)reduction;
    const Multigrid *multigrid = context;
    const Level *finest = multigrid->finest;
    vcycle_run(finest, &multigrid->direct, r, z, spare);
    collect_work(multigrid);
    return finest->coarser ? 2 * finest->sweeps + 1 : DIRECT_ITERATIONS;
}

static void set_widening(Multigrid *multigrid, double widening) {
    multigrid->widening = widening;
    for (Level *level = multigrid->finest; level->coarser; level = level->coarser)
        level_widen_smoother(level, widening);
}

static bool weaken(void *context) {
    Multigrid *multigrid = context;
    if (WIDENING * multigrid->widening > MOST_WIDENING)
        return false;
    set_widening(multigrid, WIDENING * multigrid->widening);
    return true;
}

Preconditioner multigrid_preconditioner(Multigrid *multigrid) {
    set_widening(multigrid, 1);
    return (Preconditioner){.apply = apply,
                            .weaken = weaken,
                            .context = multigrid,
                            .is_single = true,
                            .most_growth = MOST_GROWTH};
}

double multigrid_bytes(const Grid *finest, int varying) {
    const Anisotropy anisotropy = {{1, 1, 1}, {false, false, false}};
    const int fields = varying > 0 ? varying + 1 : 0; /* tau varies with any of them */
    double bytes = sizeof(Level) + 2 * (double)finest->size * sizeof(float);
    Grid grid = *finest;
    while (!is_coarsest(&grid, finest)) {
        grid = grid_coarsen(&grid, &anisotropy);
        bytes += level_bytes(&grid, fields);
    }
    const Numbering numbering = numbering_of(&grid);
    return bytes + banded_bytes(numbering.size, numbering.band) +
           (4.0 + fields) * (double)grid.size * sizeof(double);
}

efr_status multigrid_pass_state(Multigrid *multigrid, const Route *route) {
    static const char NAME[] = "multigrid.conductivity";
    double conductivity[MAX_DIM];
    memcpy(conductivity, multigrid->anisotropy.conductivity, sizeof conductivity);
    if (!route_has(route, NAME, conductivity[0] > 0))
        return EFR_OK;
    TRY(route_values(route, NAME, conductivity, (size_t)route->grid->dim));
    for (int axis = 0; axis < route->grid->dim; axis++) {
        if (!(conductivity[axis] >= LEAST_CONDUCTIVITY && conductivity[axis] <= 1))
            return FAIL(route->error, EFR_BAD_INPUT, "the checkpoint is damaged: its record %s holds %g",
                        NAME, conductivity[axis]);
        if (conductivity[axis] != multigrid->anisotropy.conductivity[axis])
            multigrid->finest = NULL;
        multigrid->anisotropy.conductivity[axis] = conductivity[axis];
    }
    return EFR_OK;
}
