/* Flexible GMRES, preconditioned from the right (Y. Saad, SIAM J. Sci. Comput. 14, 1993):
 *
 *     A z_j = sum over i <= j + 1 of h_ij v_i,    x += sum of y_j z_j
 *
 * The v_j are orthogonal in the gauge's dot product. They are not normalized, which saves a pass over each:
 * their norms go into h. */
#include "field/vector.h"
#include "krylov/cycle.h"

#include <float.h>
#include <math.h>

/* Gram-Schmidt is repeated when less than this share of |w|^2 is left, as rounding then spoils the rest.
 * [Precision]: double has digits to spare. */
static const double REPEAT_BELOW[2] = {1e-3, 0.5};

/* Dot products and sums are in double, so an error can only grow from that of earlier vectors. The first
 * few have too little behind them to need a repeat. */
enum { CLEAN_VECTORS = 2 };

/* A basis vector is rescaled when its norm has drifted by e to this power, long before floats overflow. */
static const double MOST_DRIFT = 10;

/* An iteration or a cycle that leaves this share of its residual has stalled. */
static const double STALLED = 0.9;

/* What the preconditioner is asked for after a stalled iteration: enough to get moving again. */
static const double REDUCTION_AFTER_STALL = 0.03;

typedef struct {
    Pipeline *pipeline;
    const Gauge *gauge;
    const Field *vector; /* v_0, z_0, v_1, z_1, ... */
    size_t pitch;
    double *norm;          /* of each v_j */
    double *cosine, *sine; /* the rotations that keep h triangular */
    double *rhs;           /* the rotated residual, and at last y */
    double *dots;
    double *h; /* [column][row] */
} Arnoldi;

static Arnoldi arnoldi_start(const Cycle *cycle) {
    const Workspace *workspace = cycle->workspace;
    const size_t pitch = (size_t)workspace->longest_restart + 2;
    double *row = workspace->numbers;
    const Arnoldi arnoldi = {workspace->pipeline,
                             &cycle->system->gauge,
                             workspace->vector[cycle->precision],
                             pitch,
                             row,
                             row + pitch,
                             row + 2 * pitch,
                             row + 3 * pitch,
                             row + 4 * pitch,
                             row + 5 * pitch};
    arnoldi.norm[0] = arnoldi.rhs[0] = cycle->residual;
    return arnoldi;
}

/* Every second vector from `first` on, as many as one stage takes. Returns how many. */
static int take(const Field *first, int left, Field taken[STAGE_INPUTS]) {
    const int count = left < STAGE_INPUTS - 1 ? left : STAGE_INPUTS - 1;
    for (size_t k = 0; k < (size_t)count; k++)
        taken[k] = first[2 * k];
    return count;
}

/* Queues out = own out + the sum over k < count of weight[k] first[2 k]. */
static void accumulate(Pipeline *pipeline, Field out, double own, int count, const double *weight,
                       const Field *first) {
    for (int done = 0, now; done < count; done += now) {
        Field in[STAGE_INPUTS + 1] = {out};
        double weights[STAGE_INPUTS] = {done == 0 ? own : 1};
        now = take(first + 2 * (size_t)done, count - done, in + 1);
        for (int k = 0; k < now; k++)
            weights[k + 1] = weight[done + k];
        vector_combine(pipeline, out, now + 1, weights, in);
    }
}

/* dots[i] = w . v_i for i <= j, and dots[j + 1] = w . w, where w is in the place of v_(j+1). */
static void measure(const Arnoldi *arnoldi, int j) {
    for (int done = 0, now; done < j + 2; done += now) {
        Field others[STAGE_INPUTS];
        now = take(arnoldi->vector + 2 * (size_t)done, j + 2 - done, others);
        gauge_dots(arnoldi->pipeline, arnoldi->gauge, arnoldi->vector[2 * j + 2], now, others,
                   arnoldi->dots + done);
    }
    pipeline_run(arnoldi->pipeline);
}

/* Adds the measured projections of w to column j, and turns dots into the weights that subtract them.
 * Returns the norm of what will be left, by Pythagoras. */
static double project(const Arnoldi *arnoldi, int j, double *column) {
    double left = arnoldi->dots[j + 1];
    for (int i = 0; i <= j; i++) {
        const double component = arnoldi->dots[i] / arnoldi->norm[i];
        column[i] += component;
        left -= component * component;
        arnoldi->dots[i] = -component / arnoldi->norm[i];
    }
    return sqrt(fmax(left, 0));
}

/* Classical Gram-Schmidt, and once more if most of w has cancelled. Sets the norm of v_(j+1). */
static void orthogonalize(const Cycle *cycle, const Arnoldi *arnoldi, int j, double *column) {
    const Field w = arnoldi->vector[2 * j + 2];
    const double before = arnoldi->dots[j + 1], left = column[j + 1];
    accumulate(arnoldi->pipeline, w, 1, j + 1, arnoldi->dots, arnoldi->vector);
    if (j >= CLEAN_VECTORS && left * left < REPEAT_BELOW[w.precision] * before) {
        measure(arnoldi, j);
        project(arnoldi, j, column);
        accumulate(arnoldi->pipeline, w, 1, j + 1, arnoldi->dots, arnoldi->vector);
    }
    /* Bring it back to the size of v_0, so that a long cycle neither overflows nor underflows. */
    const double factor =
        left > 0 && fabs(log(left / arnoldi->norm[0])) > MOST_DRIFT ? arnoldi->norm[0] / left : 1;
    if (factor != 1)
        vector_scale(arnoldi->pipeline, w, factor, w);
    double square;
    cycle_measure(cycle, w, &square);
    pipeline_run(arnoldi->pipeline);
    arnoldi->norm[j + 1] = sqrt(square);
    column[j + 1] = arnoldi->norm[j + 1] / factor;
}

/* Makes a copy of column j triangular, and returns the residual with it. Changes nothing that came before. */
static double rotate(const Arnoldi *arnoldi, int j, const double *column) {
    double *h = arnoldi->h + (size_t)j * arnoldi->pitch;
    double carried = column[0];
    for (int i = 0; i < j; i++) {
        h[i] = arnoldi->cosine[i] * carried + arnoldi->sine[i] * column[i + 1];
        carried = arnoldi->cosine[i] * column[i + 1] - arnoldi->sine[i] * carried;
    }
    h[j] = hypot(carried, column[j + 1]);
    arnoldi->cosine[j] = h[j] > 0 ? carried / h[j] : 0;
    arnoldi->sine[j] = h[j] > 0 ? column[j + 1] / h[j] : 1;
    return fabs(arnoldi->sine[j] * arnoldi->rhs[j]);
}

/* Solves the triangular system, and queues the update of x. */
static void update_solution(Cycle *cycle, const Arnoldi *arnoldi, int columns) {
    double *y = arnoldi->rhs;
    for (int j = columns - 1; j >= 0; j--) {
        const double *h = arnoldi->h + (size_t)j * arnoldi->pitch;
        y[j] = h[j] > 0 ? y[j] / h[j] : 0;
        for (int i = 0; i < j; i++)
            y[i] -= h[i] * y[j];
        y[j] /= cycle->scale;
        cycle_follow(cycle, j, y[j]);
    }
    accumulate(arnoldi->pipeline, cycle->x, 1, columns, y, arnoldi->vector + 1);
}

/* A full cycle that gained little would gain as little again after a restart, so it doubles its length.
 * Only one that has stalled may take all the memory that is allowed; a slow one gets half. */
static bool lengthen(const Cycle *cycle, double start) {
    const Workspace *workspace = cycle->workspace;
    const int most = workspace_longest_cycle(workspace->pipeline->grid, workspace->restart, cycle->precision);
    const int allowed = cycle->residual >= STALLED * start                             ? most
                        : cycle->residual >= cycle->preconditioner->slow_cycle * start ? most / 2
                                                                                       : 0;
    const int longer = allowed < 2 * cycle->report->restart ? allowed : 2 * cycle->report->restart;
    if (longer <= cycle->report->restart)
        return false;
    cycle->report->restart = longer;
    return true;
}

/* Near the target a few sweeps should do. If the last few gained next to nothing, it asks for many more. */
static double wanted_reduction(const Cycle *cycle, const Arnoldi *arnoldi, int j) {
    const bool has_stalled = j > 0 && fabs(arnoldi->sine[j - 1]) > STALLED;
    return fmin(cycle->target / cycle->residual, has_stalled ? REDUCTION_AFTER_STALL : 1);
}

efr_status gmres_cycle(Cycle *cycle, efr_error *error) {
    const Arnoldi arnoldi = arnoldi_start(cycle);
    const double start = cycle->residual;
    double *column = arnoldi.h + (size_t)cycle->workspace->longest_restart * arnoldi.pitch;
    const Grid *grid = arnoldi.pipeline->grid;
    const int most = workspace_longest_cycle(grid, cycle->workspace->restart, cycle->precision);
    if (cycle->report->restart > most)
        cycle->report->restart = most;
    int j = 0;
    for (bool done = false; !done; j++) {
        TRY(workspace_reserve(cycle->workspace, cycle->precision, 2 * j + 3, error));
        const Field *v = &arnoldi.vector[2 * (size_t)j], z = v[1], w = v[2];

        /* w = A z_j, and its projections on the basis. */
        const int sweeps = cycle_precondition(cycle, wanted_reduction(cycle, &arnoldi, j), *v, z, w);
        cycle_multiply(cycle, j, z, w);
        measure(&arnoldi, j);
        if (sweeps > 1 &&
            !(sqrt(arnoldi.dots[j + 1]) < cycle->preconditioner->most_growth * arnoldi.norm[j])) {
            cycle->report->iterations += sweeps;
            cycle->report->reason = STOP_AMPLIFIED;
            break;
        }
        for (int i = 0; i <= j; i++)
            column[i] = 0;
        column[j + 1] = project(&arnoldi, j, column);

        /* The residual is known now. Only a cycle that goes on needs v_(j+1) itself. */
        const double residual = rotate(&arnoldi, j, column);
        if (j > 0) /* by Pythagoras, with a basis that is orthogonal only to single precision */
            cycle->estimate_error = sqrt((double)FLT_EPSILON) * fabs(arnoldi.rhs[j]);
        done = cycle_advance(cycle, sweeps, residual) || !isfinite(cycle->residual) ||
               (j + 1 == cycle->report->restart && !lengthen(cycle, start));
        if (!done) {
            orthogonalize(cycle, &arnoldi, j, column);
            cycle->residual = rotate(&arnoldi, j, column);
            done = !(column[j + 1] > 0);
        }
        arnoldi.rhs[j + 1] = -arnoldi.sine[j] * arnoldi.rhs[j];
        arnoldi.rhs[j] *= arnoldi.cosine[j];
    }
    update_solution(cycle, &arnoldi, j);
    return EFR_OK;
}
