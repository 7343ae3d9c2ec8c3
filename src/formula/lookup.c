/* Interpolation in a table: multilinear or from the nearest point on any grid, or P2 on the lattice of a
 * mesh. */
#include "formula/table.h"

#include <float.h>
#include <math.h>

/* An axis with two points or more, and where the current point lies on it. */
typedef struct {
    const double *points;
    int last;            /* the index of the last point */
    size_t stride;       /* in the values */
    double density;      /* intervals in a unit of length, on average */
    const double *array; /* the coordinates, or null if all points share one */
    double shared;
    bool is_slope, is_nearest;
    int interval;
    double share; /* of the interval that lies below the point */
} Axis;

static inline double clamp(double value, double low, double high) {
    return value > low ? (value < high ? value : high) : low;
}

static inline bool lies_in(const Axis *axis, int interval, double coordinate) {
    return axis->points[interval] <= coordinate && coordinate < axis->points[interval + 1];
}

/* Tries the place that even spacing would give, and then bisects. */
static int find_interval(const Axis *axis, double coordinate) {
    const int guess = (int)clamp((coordinate - axis->points[0]) * axis->density, 0, axis->last - 1);
    if (lies_in(axis, guess, coordinate))
        return guess;
    int low = 0;
    for (int high = axis->last; high - low > 1;) {
        const int middle = low + (high - low) / 2;
        if (axis->points[middle] <= coordinate)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* Points come in rows, so most lie in the interval of the one before. The interval of a step has no width,
 * and is taken only at an end of the axis. */
static inline void move_to(Axis *axis, double coordinate) {
    if (!lies_in(axis, axis->interval, coordinate)) {
        const bool is_below = coordinate < axis->points[0];
        if (is_below || coordinate >= axis->points[axis->last]) {
            axis->interval = is_below ? 0 : axis->last - 1;
            axis->share = !is_below;
            return;
        }
        axis->interval = find_interval(axis, coordinate);
    }
    const double *ends = axis->points + axis->interval;
    axis->share = (coordinate - ends[0]) / (ends[1] - ends[0]);
    if (axis->is_nearest && !isnan(coordinate))
        axis->share = coordinate >= ends[0] + (ends[1] - ends[0]) / 2;
}

static inline double blend(const Axis *axis, double a, double b) {
    if (axis->is_slope) {
        const double width = axis->points[axis->interval + 1] - axis->points[axis->interval];
        return width > 0 ? (b - a) / width : 0;
    }
    return axis->share >= 1 ? b : a + axis->share * (b - a);
}

/* Takes the 2^dimensions corners of each point's cell, and blends them along one axis after another. */
__attribute__((always_inline)) static inline void multilinear(const double *data, Axis *axes, int dimensions,
                                                              size_t count, double *values) {
    if (dimensions < 0 || dimensions > TABLE_AXES)
        __builtin_unreachable();
    size_t offsets[1 << TABLE_AXES] = {0};
    for (int k = 0; k < dimensions; k++)
        for (int corner = 0; corner < 1 << k; corner++)
            offsets[corner + (1 << k)] = offsets[corner] + axes[k].stride;
    for (size_t i = 0; i < count; i++) {
        const double *cell = data;
        for (int k = 0; k < dimensions; k++) {
            if (axes[k].array)
                move_to(&axes[k], axes[k].array[i]);
            cell += (size_t)axes[k].interval * axes[k].stride;
        }
        double corners[1 << TABLE_AXES] = {0};
        for (int corner = 0; corner < 1 << dimensions; corner++)
            corners[corner] = cell[offsets[corner]];
        for (int k = dimensions - 1; k >= 0; k--)
            for (int corner = 0; corner < 1 << k; corner++)
                corners[corner] = blend(&axes[k], corners[corner], corners[corner + (1 << k)]);
        values[i] = corners[0];
    }
}

/* On the lattice of a mesh an interval is a cell, of three points. Returns true if the point is a node. */
static inline bool move_on_lattice(Axis *axis, double coordinate) {
    const int interval = find_interval(axis, coordinate), first = interval - interval % 2;
    const double low = axis->points[first], high = axis->points[first + 2];
    const double share = clamp((coordinate - low) / (high - low), 0, 1), nearest = floor(2 * share + 0.5) / 2;
    const bool is_node = fabs(share - nearest) * (high - low) <= 8 * DBL_EPSILON * (fabs(low) + fabs(high));
    axis->interval = first / 2;
    axis->share = is_node ? nearest : share;
    return is_node;
}

/* The point's simplex climbs from the cell's lowest corner along the axes in the order of falling shares, and
 * the differences of those shares are its barycentric coordinates. */
static double quadratic_in_cell(const double *cell, const Axis *axes, int dimensions) {
    const Axis *order[TABLE_AXES];
    for (int k = 0; k < dimensions; k++) {
        int place = k;
        for (; place > 0 && order[place - 1]->share < axes[k].share; place--)
            order[place] = order[place - 1];
        order[place] = &axes[k];
    }
    double weight[TABLE_AXES + 1];
    size_t half[TABLE_AXES + 1]; /* half of a vertex's offset, so that two add up to their edge's midpoint */
    double value = 0;
    for (int i = 0; i <= dimensions; i++) {
        weight[i] = (i > 0 ? order[i - 1]->share : 1) - (i < dimensions ? order[i]->share : 0);
        half[i] = i > 0 ? half[i - 1] + order[i - 1]->stride : 0;
        value += weight[i] * (2 * weight[i] - 1) * cell[2 * half[i]];
        for (int j = 0; j < i; j++)
            value += 4 * weight[i] * weight[j] * cell[half[i] + half[j]];
    }
    return value;
}

static void quadratic(const double *data, Axis *axes, int dimensions, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        const double *cell = data;
        size_t node = 0;
        bool is_node = true;
        for (int k = 0; k < dimensions; k++) {
            is_node &= move_on_lattice(&axes[k], axes[k].array ? axes[k].array[i] : axes[k].shared);
            cell += 2 * (size_t)axes[k].interval * axes[k].stride;
            node += (size_t)(2 * axes[k].share) * axes[k].stride;
        }
        values[i] = is_node ? cell[node] : quadratic_in_cell(cell, axes, dimensions);
    }
}

void table_evaluate(const Lookup *lookup, const double *const at[TABLE_AXES], unsigned arrays, size_t count,
                    double *values) {
    const Table *table = lookup->table;
    Axis axes[TABLE_AXES];
    int dimensions = 0;
    size_t stride = 1;
    for (int a = 0; a < TABLE_AXES; a++) {
        const int last = table->counts[a] - 1;
        if (last < 1)
            continue;
        const double *points = table->points[a];

        axes[dimensions] = (Axis){.points = points,
                                  .last = last,
                                  .stride = stride,
                                  .density = last / (points[last] - points[0]),
                                  .array = arrays >> a & 1 ? at[a] : NULL,
                                  .shared = *at[a],
                                  .is_nearest = table->is_nearest,
                                  .is_slope = lookup->slopes >> a & 1};
        if (!axes[dimensions].array)
            move_to(&axes[dimensions], *at[a]);
        dimensions++;
        stride *= (size_t)last + 1;
    }
    if (table->is_quadratic)
        quadratic(table->values, axes, dimensions, count, values);
    else if (dimensions == 1) /* with a constant count, the loops over corners unroll */
        multilinear(table->values, axes, 1, count, values);
    else if (dimensions == 2)
        multilinear(table->values, axes, 2, count, values);
    else if (dimensions == 3)
        multilinear(table->values, axes, 3, count, values);
    else
        multilinear(table->values, axes, dimensions, count, values);
}

double table_value_at(const Lookup *lookup, const double point[TABLE_AXES]) {
    double value = 0;
    table_evaluate(lookup, (const double *const[]){point, point + 1, point + 2, point + 3}, 0, 1, &value);
    return value;
}
