#include "explicit.h"

#include <math.h>
#include <stdbool.h>

#define INLINE static inline __attribute__((always_inline))

/* (|bx| + |by|) dt / h in a corner. Fifth-order upwinding with three stages is stable up to 1.43. */
static const double COURANT = 1.4;

/* Unlike fmin and fmax, these are single instructions. */
INLINE double least(double a, double b) {
    return a < b ? a : b;
}

INLINE double most(double a, double b) {
    return a > b ? a : b;
}

/* The one nearer to 0 if both have one sign, and else 0. */
INLINE double minmod(double a, double b) {
    return most(least(a, b), least(most(a, b), 0));
}

/* The value on the face between the cell at u and the next one downwind, which is at u + step.
 * The limiter is MP5: A. Suresh and H. Huynh, J. Comput. Phys. 136, 1997. */
INLINE double face_value(bool limits, const double *u, ptrdiff_t step) {
    const double a = u[-2 * step], b = u[-step], c = u[0], d = u[step], e = u[2 * step];
    const double linear =
        (2.0 / 60) * a - (13.0 / 60) * b + (47.0 / 60) * c + (27.0 / 60) * d - (3.0 / 60) * e;
    if (!limits)
        return linear;
    const double behind = a - 2 * b + c, here = b - 2 * c + d, ahead = c - 2 * d + e;
    const double bend_ahead = minmod(minmod(4 * here - ahead, 4 * ahead - here), minmod(here, ahead));
    const double bend_behind = minmod(minmod(4 * here - behind, 4 * behind - here), minmod(here, behind));
    const double median = 0.5 * (c + d - bend_ahead), steepest = c + 4 * (c - b);
    const double curved = c + 0.5 * (c - b) + (4.0 / 3) * bend_behind;
    const double lower = most(least(c, least(d, median)), least(c, least(steepest, curved)));
    const double upper = least(most(c, most(d, median)), most(c, most(steepest, curved)));
    return least(most(linear, lower), upper);
}

/* face[i] for the lower faces of a row's cells. The flow is downwards in the left half. */
INLINE void lower_faces(bool limits, const Mesh *mesh, const double *row, double *restrict face) {
    const ptrdiff_t cells = mesh->cells, pitch = mesh->pitch;
#pragma omp simd
    for (ptrdiff_t i = 0; i < cells / 2; i++)
        face[i] = face_value(limits, row + i, -pitch);
#pragma omp simd
    for (ptrdiff_t i = cells / 2; i < cells; i++)
        face[i] = face_value(limits, row + i - pitch, pitch);
}

/* face[i] for their left faces, and for the last right one. */
INLINE void left_faces(bool limits, ptrdiff_t cells, double speed, const double *row, double *restrict face) {
    const ptrdiff_t step = speed > 0 ? 1 : -1;
    row -= speed > 0;
#pragma omp simd
    for (ptrdiff_t i = 0; i <= cells; i++)
        face[i] = face_value(limits, row + i, step);
}

/* out = (1 - share) u + share (v - dt div(b v)) */
INLINE void stage(bool limits, const Mesh *mesh, double dt, double share, const double *v, double *out) {
    const ptrdiff_t cells = mesh->cells, pitch = mesh->pitch;
    const double *u = mesh->u[0];
    double *by = mesh->u[3], *left = by + pitch, *lower = left + pitch, *upper = lower + pitch;
    for (ptrdiff_t i = 0; i < cells; i++)
        by[i] = dt / mesh->h * (centre(mesh, i) - 0.5);
    lower_faces(limits, mesh, v, lower);
    for (ptrdiff_t j = 0; j < cells; j++, u += pitch, v += pitch, out += pitch) {
        const double bx = -by[j];
        left_faces(limits, cells, bx, v, left);
        lower_faces(limits, mesh, v + pitch, upper);
#pragma omp simd
        for (ptrdiff_t i = 0; i < cells; i++)
            out[i] = (1 - share) * u[i] +
                     share * (v[i] - bx * (left[i + 1] - left[i]) - by[i] * (upper[i] - lower[i]));
        double *const used = lower;
        lower = upper;
        upper = used;
    }
}

/* Shu and Osher's Runge-Kutta scheme of third order. */
INLINE void rotate(bool limits, const Mesh *mesh) {
    static const double SHARE[3] = {1, 0.25, 2.0 / 3};
    const int steps = (int)ceil(mesh->problem->t_end / (COURANT * mesh->h));
    for (int k = 0; k < 3 * steps; k++)
        stage(limits, mesh, mesh->problem->t_end / steps, SHARE[k % 3], mesh->u[k % 3], mesh->u[(k + 1) % 3]);
}

void rotate_upwind5(Mesh *mesh) {
    rotate(false, mesh);
}

void rotate_mp5(Mesh *mesh) {
    rotate(true, mesh);
}

/* The mean value that crosses the downwind face of the cell at u in a step with this Courant number. */
INLINE double superbee_value(const double *u, ptrdiff_t step, double courant) {
    const double behind = u[0] - u[-step], ahead = u[step] - u[0];
    const double first = minmod(2 * behind, ahead), second = minmod(behind, 2 * ahead);
    return u[0] + 0.5 * (1 - fabs(courant)) * (fabs(first) > fabs(second) ? first : second);
}

static void sweep_along_x(const Mesh *mesh, double dt, const double *u, double *out) {
    const ptrdiff_t cells = mesh->cells;
    double *face = mesh->u[3];
    for (ptrdiff_t j = 0; j < cells; j++, u += mesh->pitch, out += mesh->pitch) {
        const double courant = dt / mesh->h * (0.5 - centre(mesh, j));
        const ptrdiff_t step = courant > 0 ? 1 : -1;
        const double *upwind = u - (courant > 0);
#pragma omp simd
        for (ptrdiff_t i = 0; i <= cells; i++)
            face[i] = superbee_value(upwind + i, step, courant);
#pragma omp simd
        for (ptrdiff_t i = 0; i < cells; i++)
            out[i] = u[i] - courant * (face[i + 1] - face[i]);
    }
}

static void sweep_along_y(const Mesh *mesh, double dt, const double *u, double *out) {
    const ptrdiff_t cells = mesh->cells, pitch = mesh->pitch;
    double *courant = mesh->u[3], *lower = courant + pitch, *upper = lower + pitch;
    for (ptrdiff_t i = 0; i < cells; i++)
        courant[i] = dt / mesh->h * (centre(mesh, i) - 0.5);
    for (ptrdiff_t row = -pitch; row < cells * pitch; row += pitch) {
#pragma omp simd
        for (ptrdiff_t i = 0; i < cells / 2; i++)
            upper[i] = superbee_value(u + row + i + pitch, -pitch, courant[i]);
#pragma omp simd
        for (ptrdiff_t i = cells / 2; i < cells; i++)
            upper[i] = superbee_value(u + row + i, pitch, courant[i]);
        const ptrdiff_t count = row < 0 ? 0 : cells;
#pragma omp simd
        for (ptrdiff_t i = 0; i < count; i++)
            out[row + i] = u[row + i] - courant[i] * (upper[i] - lower[i]);
        double *const used = lower;
        lower = upper;
        upper = used;
    }
}

/* Strang's splitting, with the half steps along x joined. Each sweep has a Courant number of up to 1. */
void rotate_split_superbee(Mesh *mesh) {
    const int steps = (int)ceil(mesh->problem->t_end / (2 * mesh->h));
    const double dt = mesh->problem->t_end / steps;
    sweep_along_x(mesh, dt / 2, mesh->u[0], mesh->u[1]);
    for (int step = 1; step <= steps; step++) {
        sweep_along_y(mesh, dt, mesh->u[1], mesh->u[2]);
        sweep_along_x(mesh, step < steps ? dt : dt / 2, mesh->u[2], mesh->u[step < steps]);
    }
}
