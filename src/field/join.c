#include "field/join.h"

typedef enum { JOIN, SPLIT, WRAP } Action;

static inline void act(Action action, Field field, size_t low, size_t high) {
    const double value = field_get(field, low) + (action == JOIN ? field_get(field, high) : 0);
    field_set(field, low, value);
    field_set(field, high, action == SPLIT ? 0 : value);
}

/* A low side's nodes are the even planes of the first cells along the axis. */
static void act_along(const Grid *grid, int axis, Action action, Field field) {
    const size_t across = (size_t)grid->cells[axis] * grid->stride[axis];
    const size_t length = axis == 0 ? 1 : (size_t)grid->cells[0] + 1;
    for (int k = 0; k <= (axis == 2 ? 0 : grid->cells[2]); k++) {
        for (int j = 0; j <= (axis == 1 ? 0 : grid->cells[1]); j++) {
            for (int plane = 0; plane < grid->planes; plane++) {
                const size_t line =
                    (size_t)k * grid->stride[2] + (size_t)j * grid->stride[1] + (size_t)plane * grid->width;
                for (size_t i = 0; !(plane >> axis & 1) && i < length; i++)
                    act(action, field, line + i, line + i + across);
            }
        }
    }
}

static void act_on_sides(const Grid *grid, Action action, Field field) {
    for (int axis = 0; axis < grid->dim; axis++)
        if (grid->periodic[axis])
            act_along(grid, axis, action, field);
}

void field_join(const Grid *grid, Field field) {
    act_on_sides(grid, JOIN, field);
}

void field_split(const Grid *grid, Field field) {
    act_on_sides(grid, SPLIT, field);
}

void field_wrap(const Grid *grid, Field field) {
    act_on_sides(grid, WRAP, field);
}

double field_repeated_dot(const Grid *grid, int slab, Field x, Field y) {
    const size_t last = (size_t)grid->cells[0];
    double sum = 0;
    for (int row = 0; row < grid->rows_per_slab; row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, slab, row, cell);
        const bool repeats = (grid->periodic[1] && cell[1] == grid->cells[1]) ||
                             (grid->periodic[2] && cell[2] == grid->cells[2]);
        for (int plane = 0; plane < grid->planes && (repeats || grid->periodic[0]); plane++) {
            const size_t line =
                (size_t)slab * grid->slab_size + (size_t)row * grid->stride[1] + (size_t)plane * grid->width;
            for (size_t i = repeats ? 0 : last; i <= last; i++)
                sum += field_get(x, line + i) * field_get(y, line + i);
        }
    }
    return sum;
}
