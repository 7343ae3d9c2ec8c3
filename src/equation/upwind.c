#include "equation/upwind.h"

#include "base/team.h"

#include <math.h>

enum { BATCH = 256 };

/* A smaller factor damps more: 1.4, the classical choice, doubles the error of a blob that is carried round.
 */
static const double TRANSIENT_FACTOR = 8, STEADY_FACTOR = 4;

/* On a P2 element the square of lap w can reach 120 times that of grad w / h. */
static const double DIFFUSIVE_FACTOR = 128;

/* Keeps tau within single precision where nothing moves. The form's terms have a size near 1. */
static const double LEAST_RATE = 1e-12;

/* The lines of a coefficient for one node of a simplex, or null if it is constant. */
static const double *line_of(const Coefficient *coefficient, const Grid *grid, const int cell[MAX_DIM],
                             int simplex, int node) {
    const double *values = coefficient->field[DOUBLE_PRECISION].data;
    return values ? values + site_offset(grid, coefficient->sites, cell, simplex, node) : NULL;
}

/* tau[i] for `count` cells from this one on. */
static void find_tau(const Form *form, const Grid *grid, double factor, const int cell[MAX_DIM], int simplex,
                     int count, double *tau) {
    double square[BATCH], diffusive[BATCH];
    for (int i = 0; i < count; i++) {
        square[i] = 0;
        diffusive[i] = LEAST_RATE;
    }
    for (int axis = 0; axis < grid->dim && axis < MAX_DIM; axis++) {
        const Coefficient *b = &form->coefficient[BX + axis],
                          *mu = &form->coefficient[form->has_tensor ? tensor_entry(axis, axis) : MU];
        const double per_edge =
            1 / (form_edge(form, grid, axis) * (axis > 0 ? grid_stretch(grid, axis, cell[axis]) : 1));
        const int nodes = coefficient_varies(b) ? nodes_per_simplex(grid->dim) : 1;
        for (int node = 0; node < nodes; node++) {
            const double *line = line_of(b, grid, cell, simplex, node), share = per_edge * per_edge / nodes;
            for (int i = 0; i < count; i++)
                square[i] += share * (line ? line[i] * line[i] : b->value * b->value);
        }
        for (int node = 0; node < (coefficient_varies(mu) ? nodes_per_simplex(grid->dim) : 1); node++) {
            const double *line = line_of(mu, grid, cell, simplex, node);
            for (int i = 0; i < count; i++) {
                const double rate = DIFFUSIVE_FACTOR * per_edge * per_edge * (line ? line[i] : mu->value);
                diffusive[i] = rate > diffusive[i] ? rate : diffusive[i];
            }
        }
        /* So far the sums hold only x's terms, for the mean width. */
        for (int i = 0; axis == 0 && grid->spacing[0] && i < count; i++) {
            const double stretch = grid_stretch(grid, 0, cell[0] + i);
            square[i] /= stretch * stretch;
            diffusive[i] /= stretch * stretch;
        }
    }

    for (int i = 0; i < count; i++) {
        const double advective = factor * sqrt(square[i]);
        tau[i] = 1 / (advective > diffusive[i] ? advective : diffusive[i]);
    }
}

/* Returns the largest value. */
static double store_row(const Form *form, const Grid *grid, double factor, int cell[MAX_DIM]) {
    const Coefficient *stored = &form->coefficient[TAU];
    double tau[BATCH], most = 0;
    for (; cell[0] < grid->cells[0]; cell[0] += BATCH) {
        const int count = grid->cells[0] - cell[0] < BATCH ? grid->cells[0] - cell[0] : BATCH;
        for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
            find_tau(form, grid, factor, cell, simplex, count, tau);
            const size_t offset = site_offset(grid, PER_SIMPLEX, cell, simplex, 0);
            double *in_double = (double *)stored->field[DOUBLE_PRECISION].data + offset;
            float *in_single = (float *)stored->field[SINGLE_PRECISION].data + offset;
#pragma omp simd reduction(max : most)
            for (int i = 0; i < count; i++) {
                in_single[i] = (float)(in_double[i] = tau[i]);
                most = tau[i] > most ? tau[i] : most;
            }
        }
    }
    return most;
}

typedef struct {
    Form *form;
    const Grid *grid;
    double factor;
} TauJob;

static void store_rows(void *context, Seat seat) {
    const TauJob *job = context;
    const size_t rows = (size_t)cell_rows_per_slab(job->grid);
    const Share share = seat_share(seat, (size_t)cell_slabs(job->grid) * rows);
    double most = 0;
    for (size_t row = share.first; row < share.end; row++) {
        int cell[MAX_DIM];
        grid_row_start(job->grid, (int)(row / rows), (int)(row % rows), cell);
        most = fmax(most, store_row(job->form, job->grid, job->factor, cell));
    }
    Coefficient *tau = &job->form->coefficient[TAU];
#pragma omp critical(efr_upwind)
    tau->most = fmax(tau->most, most);
}

efr_status upwind_tau(Form *form, bool is_steady, Space *space, Storage *storage, efr_error *error) {
    const Grid *grid = &space->grid;
    const double factor = is_steady ? STEADY_FACTOR : TRANSIENT_FACTOR;
    Coefficient *tau = &form->coefficient[TAU];
    bool varies = !grid_is_uniform(grid);
    for (int name = 0; name < COEFFICIENTS; name++)
        varies |= (name == MU || (name >= BX && name <= BZ) || (name >= MU_XX && name <= MU_ZZ)) &&
                  coefficient_varies(&form->coefficient[name]);
    *tau = (Coefficient){0};
    if (!varies) {
        find_tau(form, grid, factor, (const int[MAX_DIM]){0}, 0, 1, &tau->value);
        return EFR_OK;
    }
    TRY(storage_attach(storage, space, PER_SIMPLEX, 2, tau, error));
    team_run(space->pipeline.threads, store_rows, &(TauJob){form, grid, factor});
    return EFR_OK;
}
