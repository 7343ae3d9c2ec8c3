#include "accuracy/face_errors.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

efr_status face_errors_init(FaceErrors *errors, const Grid *grid, efr_error *error) {
    *errors = (FaceErrors){0};
    for (int axis = 0; axis < grid->dim; axis++) {
        /* The second half is work space. */
        errors->at[axis] = memory_allocate(2 * ((size_t)grid->cells[axis] + 1), sizeof(double), error);
        if (!errors->at[axis])
            return EFR_NO_MEMORY;
    }
    return EFR_OK;
}

void face_errors_free(FaceErrors *errors) {
    for (int axis = 0; axis < MAX_DIM; axis++)
        free(errors->at[axis]);
    *errors = (FaceErrors){0};
}

/* At a vertex, from the five nodes around it along an axis. The next cell is `ratio` times as wide as the
 * last. */
static double miss_at(const double *u, size_t to_middle, size_t to_next, double ratio) {
    const double *last = u - to_next;
    const double before = last[0] - 2 * last[to_middle] + u[0], after = u[0] - 2 * u[to_middle] + u[to_next];
    return 4 * fabs(after / ratio - before * ratio) / 125;
}

/* A vertex on a side takes the miss of its neighbour. */
static double miss_along(const Grid *grid, const double *u, int axis, int face) {
    const int cells = grid->cells[axis], inner = face == 0 ? 1 : face == cells ? cells - 1 : face;
    if (cells < 2)
        return 0;
    const double ratio = grid_stretch(grid, axis, inner) / grid_stretch(grid, axis, inner - 1);
    return miss_at(u + (inner - face) * (ptrdiff_t)grid->stride[axis], grid->width << axis,
                   grid->stride[axis], ratio);
}

/* The simplices turn a miss along one axis into ripples along the others, so the lesser misses count less. */
static void raise_largest(FaceErrors *errors, const Grid *grid, const double *u, const int vertex[MAX_DIM]) {
    double miss[MAX_DIM] = {0}, most = 0;
    for (int axis = 0; axis < MAX_DIM; axis++) {
        miss[axis] = miss_along(grid, u, axis, vertex[axis]);
        most = miss[axis] > most ? miss[axis] : most;
    }
    for (int axis = 0; axis < MAX_DIM; axis++) {
        if (!(miss[axis] > 0))
            continue;
        const double share = miss[axis] / most, own = share * share * miss[axis];
        double *largest = errors->at[axis] + grid->cells[axis] + 1 + vertex[axis];
        *largest = own > *largest ? own : *largest;
    }
}

void face_errors_add(FaceErrors *errors, const Grid *grid, Field u, double weight) {
    const double *line = u.data;
    for (int slab = 0; slab < grid->slabs; slab++) {
        for (int row = 0; row < grid->rows_per_slab; row++, line += grid->stride[1]) {
            int vertex[MAX_DIM];
            for (grid_row_start(grid, slab, row, vertex); vertex[0] <= grid->cells[0]; vertex[0]++)
                raise_largest(errors, grid, line + vertex[0], vertex);
        }
    }
    for (int axis = 0; axis < grid->dim; axis++) {
        double *largest = errors->at[axis] + grid->cells[axis] + 1;
        for (int face = 1; face < grid->cells[axis]; face++) {
            errors->at[axis][face] += weight * largest[face];
            largest[face] = 0;
        }
    }
}
