/* The explicit codes that one would write for a single problem on a square: the peers of `make peers` in time
 * to a given error. They run on one thread, with the flags that efr is compiled with. */
#ifndef EFR_PERF_EXPLICIT_H
#define EFR_PERF_EXPLICIT_H

#include <stddef.h>

enum { GHOSTS = 3, ARRAYS = 4 };

typedef struct {
    double (*exact)(double x, double y, double t); /* at the start and at the end */
    double low, high, t_end;
} Problem;

/* Values at the centres of cells^2 squares, with GHOSTS more on each side. All start as 0, but for u[0]. */
typedef struct {
    const Problem *problem;
    ptrdiff_t cells, pitch;
    double h;
    double *u[ARRAYS]; /* u[0][i + pitch j] is the solution, and the others are room */
} Mesh;

static inline double centre(const Mesh *mesh, ptrdiff_t i) {
    return mesh->problem->low + ((double)i + 0.5) * mesh->h;
}

/* du/dt + div(b u) = 0 with b = (1/2 - y, x - 1/2), by finite volumes. */
void rotate_upwind5(Mesh *mesh);
void rotate_mp5(Mesh *mesh);
void rotate_split_superbee(Mesh *mesh);

/* du/dt = laplace(u) + 6 u (1 - u), by differences of fourth order. */
void advance_front(Mesh *mesh);

#endif
