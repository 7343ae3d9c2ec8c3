#include "explicit.h"

#include <math.h>

/* dt / h^2. The Laplacian's largest eigenvalue is 32 / (3 h^2), and the scheme is stable up to 2.78. */
static const double FOURIER = 0.25;

/* With the slope k at v:  sum = before + weight k,  next = u + reach k. */
typedef struct {
    const double *u, *v, *before;
    double *sum, *next;
    double weight, reach;
} Stage;

static inline void take_slope(Stage stage, ptrdiff_t at, double slope) {
    stage.next[at] = stage.u[at] + stage.reach * slope;
    stage.sum[at] = stage.before[at] + stage.weight * slope;
}

static void advance_cells(const Mesh *mesh, Stage stage) {
    const ptrdiff_t cells = mesh->cells, pitch = mesh->pitch;
    const double unit = 1 / (12 * mesh->h * mesh->h), *v = stage.v;
    for (ptrdiff_t row = 0; row < cells * pitch; row += pitch) {
#pragma omp simd
        for (ptrdiff_t at = row; at < row + cells; at++) {
            const double near = (v[at - 1] + v[at + 1]) + (v[at - pitch] + v[at + pitch]);
            const double far = (v[at - 2] + v[at + 2]) + (v[at - 2 * pitch] + v[at + 2 * pitch]);
            take_slope(stage, at, unit * (16 * near - far - 60 * v[at]) + 6 * v[at] * (1 - v[at]));
        }
    }
}

/* The ghost cells follow the exact front by its own du/dt. Its values at the stages' times would cost order.
 */
static void advance_ghosts(const Mesh *mesh, Stage stage) {
    const ptrdiff_t ghosts[] = {-2, -1, mesh->cells, mesh->cells + 1};
    for (int k = 0; k < 4; k++) {
        for (ptrdiff_t i = 0; i < mesh->cells; i++) {
            const ptrdiff_t at[2] = {ghosts[k] + mesh->pitch * i, i + mesh->pitch * ghosts[k]};
            for (int side = 0; side < 2; side++)
                take_slope(stage, at[side], 10 * stage.v[at[side]] * (1 - sqrt(stage.v[at[side]])));
        }
    }
}

/* The classical Runge-Kutta scheme. */
void advance_front(Mesh *mesh) {
    const int steps = (int)ceil(mesh->problem->t_end / (FOURIER * mesh->h * mesh->h));
    const double dt = mesh->problem->t_end / steps;
    double *u = mesh->u[0], *odd = mesh->u[1], *even = mesh->u[2], *sum = mesh->u[3];
    for (ptrdiff_t j = -2; j < mesh->cells + 2; j++)
        for (ptrdiff_t i = -2; i < mesh->cells + 2; i++)
            u[i + mesh->pitch * j] = mesh->problem->exact(centre(mesh, i), centre(mesh, j), 0);
    const Stage stages[4] = {{u, u, u, sum, odd, dt / 6, dt / 2},
                             {u, odd, sum, sum, even, dt / 3, dt / 2},
                             {u, even, sum, sum, odd, dt / 3, dt},
                             {u, odd, sum, u, even, dt / 6, 0}};
    for (int k = 0; k < 4 * steps; k++) {
        advance_cells(mesh, stages[k % 4]);
        advance_ghosts(mesh, stages[k % 4]);
    }
}
