#include "data/curve.h"

#include "base/team.h"
#include "field/join.h"

#include <math.h>

enum { BATCH = 128, MOST_HALVINGS = 60 };

/* Two values that agree to this share may differ by rounding alone. */
static const double ROUNDING = 1e-12;

/* Values of u at some nodes, and the curve there. */
typedef struct {
    double u[BATCH], value[BATCH], slope[BATCH];
} CurvePoints;

static void evaluate(Curve curve, FormulaInput input, size_t count, CurvePoints *points) {
    input.array[VAR_U] = points->u;
    formula_evaluate(curve.value, &input, count, points->value);
    formula_evaluate(curve.derivative, &input, count, points->slope);
}

/* Across a pole the chord rises where both tangents fall, or the reverse. */
static bool spans_pole(const CurvePoints *from, const CurvePoints *to, size_t i) {
    const double rise = to->value[i] - from->value[i], chord = to->u[i] > from->u[i] ? rise : -rise;
    return fabs(rise) > ROUNDING * fabs(from->value[i]) && chord * from->slope[i] < 0 &&
           chord * to->slope[i] < 0;
}

static bool keep_batch(Curve curve, const Moment *moment, int64_t first, const double *from, double *v) {
    const Grid *grid = moment->grid;
    const size_t count = (size_t)(grid->nodes - first < BATCH ? grid->nodes - first : BATCH);
    double x[MAX_DIM][BATCH];
    size_t offset[BATCH];
    CurvePoints start, end;
    FormulaInput input = {.value[VAR_T] = moment->time};
    for (size_t i = 0; i < count; i++) {
        int node[MAX_DIM];
        grid_node_at(grid, first + (int64_t)i, node);
        offset[i] = grid_offset(grid, node);
        start.u[i] = from[offset[i]];
        end.u[i] = v[offset[i]];
        for (int axis = 0; axis < grid->dim; axis++) {
            x[axis][i] = grid_coordinate(grid, axis, node[axis] / 2.0);
            input.array[VAR_X + axis] = x[axis];
        }
    }
    evaluate(curve, input, count, &start);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        bool is_clear = true;
        evaluate(curve, input, count, &end);
        for (size_t i = 0; i < count; i++) {
            if (!spans_pole(&start, &end, i))
                continue;
            v[offset[i]] = end.u[i] = (start.u[i] + end.u[i]) / 2;
            is_clear = false;
        }
        if (is_clear)
            return halvings > 0;
    }
    return true;
}

bool curve_keep_branch(Curve curve, const Moment *moment, Field from, Field v) {
    if (!curve.value || !formula_divides_by_u(curve.value))
        return false;
    int has_moved = 0;
    PARALLEL(moment->threads) {
#pragma omp for schedule(static) nowait
        for (int64_t first = 0; first < moment->grid->nodes; first += BATCH) {
            if (!keep_batch(curve, moment, first, from.data, v.data))
                continue;
#pragma omp atomic write
            has_moved = 1;
        }
    }
    field_wrap(moment->grid, v);
    return has_moved;
}
