#include "precondition/multigrid.h"

#include "operator/variants.h"
#include "precondition/strength.h"
#include "precondition/vcycle.h"

#include <math.h>
#include <string.h>

/* A cycle ends on the first grid whose elimination fits a budget: so many multiplications for each node of
 * the finest grid, within fixed bounds, and so much memory. A quick one's costs about as much as one cycle.
 */
static const struct {
    double per_node, least, most, bytes;
} BUDGET[CYCLE_KINDS] = {{10, 1e6, 2e7, 2e6}, {3000, 1e6, 1.5e8, 32e6}};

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

static bool is_last(const Grid *grid, const Grid *finest, CycleKind kind) {
    const Numbering numbering = numbering_of(grid);
    const double allowed =
        fmin(fmax(BUDGET[kind].per_node * (double)finest->nodes, BUDGET[kind].least), BUDGET[kind].most);
    return numbering.size * numbering.band * numbering.band <= allowed &&
           banded_bytes(numbering.size, numbering.band) <= BUDGET[kind].bytes;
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
    memset(multigrid->direct, 0, sizeof multigrid->direct);
    Level *finest;
    TRY(level_create_finest(&finest, pipeline, op, error));
    Level *level = finest;
    for (Grid grid = *op->grid; !is_last(&grid, op->grid, CYCLE_QUICK); level = level->coarser) {
        TRY(grid_coarsen(&grid, &multigrid->anisotropy, pipeline->arena, &grid, error));
        TRY(level_create_below(level, &grid, error));
    }
    multigrid->finest = finest;
    return EFR_OK;
}

static efr_status choose_last_level(Multigrid *multigrid, CycleKind kind, efr_error *error) {
    Level *level = multigrid->finest;
    for (; !is_last(level_pipeline(level)->grid, multigrid->finest->op->grid, kind); level = level->coarser)
        level->direct = NULL;
    level->direct = &multigrid->direct[kind];
    return level->direct->response.data ? EFR_OK
                                        : direct_init(&multigrid->direct[kind], level_pipeline(level), error);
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
    const bool is_plain = form_is_constant(&level->op->form) && !level->is_advective;
    level->cycles = !is_plain && has_shrunk && !level->direct ? 2 : 1;
    *nodes_at_doubling = has_shrunk ? nodes : *nodes_at_doubling;
    for (int k = 0; k < (level_learns(level) ? LEVEL_FIELDS : LEVEL_PRODUCT); k++)
        if (!level->field[k].data)
            TRY(pipeline_new_field(level_pipeline(level), SINGLE_PRECISION, &level->field[k], error));
    return EFR_OK;
}

/* Along layers, a coarse form can be several times weaker than P^T A P. CG bears that overshoot in a V-cycle,
 * but the second visit of a W-cycle would square it. */
static void avoid_overshoot(Level *finest) {
    bool has_layers = false;
    for (const Level *level = finest; !level->direct; level = level->coarser)
        has_layers |= layers_exist(&level->layers);
    for (Level *level = finest; has_layers && !level->direct; level = level->coarser)
        level->cycles = level->is_advective ? level->cycles : 1;
}

efr_status multigrid_update(Multigrid *multigrid, Workspace *workspace, const Operator *op,
                            Field inverse_diagonal, CycleKind kind, efr_error *error) {
    if (!multigrid->finest)
        TRY(build(multigrid, workspace->pipeline, op, error));
    TRY(choose_last_level(multigrid, kind, error));
    Level *level = multigrid->finest;
    TRY(level_update_finest(level, op, inverse_diagonal, kind == CYCLE_CAREFUL, error));
    if (level_learns(level))
        TRY(workspace_reserve(workspace, SINGLE_PRECISION, LEARNING_FIELDS, error));
    double nodes_at_doubling = (double)op->grid->nodes;
    for (; !level->direct; level = level->coarser) {
        level_prepare_smoother(level, level == multigrid->finest ? workspace->vector[SINGLE_PRECISION]
                                                                 : level->field);
        TRY(level_update_below(level, kind == CYCLE_CAREFUL, error));
        TRY(plan_cycles(level->coarser, &nodes_at_doubling, error));
    }
    avoid_overshoot(multigrid->finest);
    direct_factorize(&multigrid->direct[kind], level_pipeline(level), level->op);
    collect_work(multigrid);
    return EFR_OK;
}

int multigrid_cycle_iterations(const Multigrid *multigrid) {
    return multigrid->finest->direct ? DIRECT_ITERATIONS : 2 * multigrid->finest->sweeps + 1;
}

static int apply(void *context, double reduction, Field r, Field z, Field spare) {
    (void)reduction;
    const Multigrid *multigrid = context;
    vcycle_run(multigrid->finest, r, z, spare);
    collect_work(multigrid);
    return multigrid_cycle_iterations(multigrid);
}

static void set_widening(Multigrid *multigrid, double widening) {
    multigrid->widening = widening;
    for (Level *level = multigrid->finest; !level->direct; level = level->coarser)
        level_widen_smoother(level, widening);
}

static bool weaken(void *context) {
    Multigrid *multigrid = context;
    if (WIDENING * multigrid->widening > MOST_WIDENING)
        return false;
    set_widening(multigrid, WIDENING * multigrid->widening);
    return true;
}

/* A cycle's z is smooth, so its rounding to single precision leaves a larger residual than that of sweeps. */
static const double MULTIGRID_REACH = 1e-5;

Preconditioner multigrid_preconditioner(Multigrid *multigrid) {
    set_widening(multigrid, 1);
    return (Preconditioner){.apply = apply,
                            .weaken = weaken,
                            .context = multigrid,
                            .is_single = true,
                            .reach = MULTIGRID_REACH,
                            .most_growth = MOST_GROWTH};
}

static double direct_bytes(const Grid *grid, int fields) {
    const Numbering numbering = numbering_of(grid);
    return banded_bytes(numbering.size, numbering.band) +
           (4.0 + fields) * (double)grid->size * sizeof(double);
}

double multigrid_bytes(const Grid *finest, int varying) {
    const Anisotropy anisotropy = {{1, 1, 1}, {false, false, false}};
    const int fields = varying > 0 ? varying + finest->dim : 0; /* with tau, and mu as a tensor */
    double bytes = sizeof(Level) + (varying > 0 ? 2 : 1) * (double)finest->size * sizeof(float);
    /* Grids of equal cells need no memory to be made. Each doubling of the thinnest cells adds a level. */
    Grid grid = *finest;
    memset(grid.spacing, 0, sizeof grid.spacing);
    bytes +=
        log2(grid_least_width(finest, MEAN_WIDTH) / grid_shortest_edge(finest)) * level_bytes(finest, fields);
    for (int kind = CYCLE_CAREFUL; kind >= CYCLE_QUICK; kind--) {
        while (!is_last(&grid, finest, (CycleKind)kind)) {
            (void)grid_coarsen(&grid, &anisotropy, NULL, &grid, NULL);
            bytes += level_bytes(&grid, fields);
        }
        bytes += direct_bytes(&grid, fields);
    }
    return bytes;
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
