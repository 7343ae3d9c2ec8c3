#include "bounds/peaks.h"

#include "equation/conditions.h"

enum {
    AXES = MAX_DIM + 1, /* x, y, z and t, in the order of their Variables */
    PER_AXIS = 4,
    STENCIL = AXES * PER_AXIS,
    REFINEMENTS = 12, /* each by a factor of 4 */
    MOST_MOVES = 60,
    MOST_CLIMBS = 20000 /* data with more peaks than this are noise, and get the estimate */
};

/* A search for the largest value of sign * formula within a box of space and time. */
typedef struct {
    const Formula *formula;
    FormulaInput fixed;
    double sign;
    double low[AXES], high[AXES];
    double at[AXES], step[AXES], height; /* the best point so far */
} Climb;

static Climb climb_from(const Grid *grid, const int node[MAX_DIM], const Formula *formula, double sign,
                        double height) {
    Climb climb = {.formula = formula, .sign = sign, .height = height};
    for (int axis = 0; axis < grid->dim; axis++) {
        climb.low[axis] = grid->low[axis];
        climb.high[axis] = grid->high[axis];
        climb.at[axis] = grid_coordinate(grid, axis, node[axis] / 2.0);
        climb.step[axis] = grid_width_at(grid, axis, climb.at[axis]) / 2;
    }
    return climb;
}

/* Evaluates the points at a whole and at half a step from the best one, along each axis. */
static void look_around(const Climb *climb, double point[AXES][STENCIL], double value[STENCIL]) {
    static const double STEPS[PER_AXIS] = {-1, -0.5, 0.5, 1};
    FormulaInput input = climb->fixed;
    for (int axis = 0; axis < AXES; axis++) {
        input.array[VAR_X + axis] = point[axis];
        for (int k = 0; k < STENCIL; k++)
            point[axis][k] = climb->at[axis];
        for (int k = 0; k < PER_AXIS; k++) {
            const double moved = climb->at[axis] + STEPS[k] * climb->step[axis];
            point[axis][axis * PER_AXIS + k] = moved < climb->low[axis]    ? climb->low[axis]
                                               : moved > climb->high[axis] ? climb->high[axis]
                                                                           : moved;
        }
    }

    formula_evaluate(climb->formula, &input, STENCIL, value);
    for (int k = 0; k < STENCIL; k++)
        value[k] *= climb->sign;
}

/* A compass search: moves to a higher point if there is one, and else looks closer. It gives up on a plateau,
 * and when it can no longer pass `known`. Returns the larger of that and what it found. */
static double climb_peak(Climb climb, double known) {
    for (int moves = 0, refinements = 0; moves < MOST_MOVES && refinements < REFINEMENTS;) {
        double point[AXES][STENCIL], value[STENCIL], possible_gain = 0;
        look_around(&climb, point, value);
        int best = 0;
        for (int axis = 0; axis < AXES; axis++) {
            double drop = 0;
            bool is_level = false;
            for (int k = axis * PER_AXIS; k < (axis + 1) * PER_AXIS; k++) {
                best = value[k] > value[best] || isnan(value[best]) ? k : best;
                drop = climb.height - value[k] > drop ? climb.height - value[k] : drop;
                is_level |= value[k] == climb.height && point[axis][k] != climb.at[axis];
            }
            /* Two equal values with a higher one between them would have shown at half a step. */
            possible_gain += is_level ? 0 : drop;
        }
        if (value[best] > climb.height) {
            climb.height = value[best];
            climb.at[best / PER_AXIS] = point[best / PER_AXIS][best];
            moves++;
            continue;
        }
        if (possible_gain == 0 || climb.height + possible_gain <= known)
            break;
        for (int axis = 0; axis < AXES; axis++)
            climb.step[axis] /= 4;
        refinements++;
    }
    return fmax(known, climb.height);
}

typedef struct {
    double most;     /* however sharp the peak */
    double estimate; /* twice that of a parabola, and 0 at the edge of a plateau */
} Gain;

/* How far sign * values may rise beside a node. Nothing, unless it is at least as high as its neighbours. */
static Gain gain_beside(const Grid *grid, const double *value, const int node[MAX_DIM], double sign) {
    Gain gain = {0};
    ptrdiff_t stride = 1;
    for (int axis = 0; axis < grid->dim; stride *= 2 * grid->cells[axis++] + 1) {
        double drop[5]; /* to the nodes from two before to two after; 0 beyond the box */
        for (int k = -2; k <= 2; k++) {
            const bool exists = node[axis] + k >= 0 && node[axis] + k <= 2 * grid->cells[axis];
            drop[k + 2] = exists ? sign * (*value - value[k * stride]) : 0;
        }
        const double before = drop[1], after = drop[3];
        if (before < 0 || after < 0)
            return (Gain){0};
        gain.most += fmax(before, after);
        if ((before > 0 || drop[0] > 0) && (after > 0 || drop[4] > 0) && before + after > 0)
            gain.estimate += (before - after) / (before + after) * (before - after) / 4;
    }
    return gain;
}

static double highest_of_lattice(const Grid *grid, const double *values, const Formula *formula,
                                 double sign) {
    double nodal = -HUGE_VAL;
    for (int64_t k = 0; k < grid->nodes; k++)
        nodal = sign * values[k] > nodal ? sign * values[k] : nodal;
    const int length = 2 * grid->cells[0] + 1;
    double highest = nodal;
    int climbs = formula ? MOST_CLIMBS : 0;
    for (int64_t first = 0; first < grid->nodes; first += length) {
        int node[MAX_DIM];
        grid_node_at(grid, first, node);
        /* To the neighbours in y and z, or to the node itself where there is none. */
        const ptrdiff_t layer = (ptrdiff_t)length * (2 * grid->cells[1] + 1);
        const ptrdiff_t beside[] = {node[1] > 0 ? -length : 0, node[1] < 2 * grid->cells[1] ? length : 0,
                                    node[2] > 0 ? -layer : 0, node[2] < 2 * grid->cells[2] ? layer : 0};
        for (; node[0] < length; node[0]++) {
            const double *value = values + first + node[0], height = sign * *value;
            /* Most nodes lie on a slope or in a plain, and are soon done with. */
            const double left = value[-(node[0] > 0)], right = value[node[0] + 1 < length];
            if (sign * left > height || sign * right > height ||
                (left == *value && right == *value && value[beside[0]] == *value &&
                 value[beside[1]] == *value && value[beside[2]] == *value && value[beside[3]] == *value))
                continue;
            const Gain gain = gain_beside(grid, value, node, sign);
            if (height + gain.most <= highest)
                continue;
            if (climbs > 0) {
                const double before = highest;
                highest = climb_peak(climb_from(grid, node, formula, sign, height), highest);
                climbs -= gain.estimate > 0 || highest > before;
            } else {
                /* Values of one sign are taken for those of a function of that sign. */
                highest = fmax(highest, fmin(height + gain.estimate, nodal > 0 ? HUGE_VAL : 0));
            }
        }
    }
    return highest;
}

Limits peaks_of_lattice(const Grid *grid, const double *values, const Formula *formula) {
    return (Limits){0 - highest_of_lattice(grid, values, formula, -1),
                    highest_of_lattice(grid, values, formula, 1)};
}

/* From a given node along its side, and back in time. */
static double climb_side(const Moment *moment, const Boundary *boundary, size_t given, int side, double since,
                         double sign, double known) {
    int node[MAX_DIM];
    grid_node_stored_at(moment->grid, boundary->given.offset[given], node);
    Climb climb =
        climb_from(moment->grid, node, moment->problem->equation.u_d, sign, sign * boundary->value[given]);
    climb.fixed = facet_input(moment->grid, &(Facet){.side = side});
    climb.step[side / 2] = 0;
    climb.low[VAR_T] = since;
    climb.high[VAR_T] = climb.at[VAR_T] = moment->time;
    climb.step[VAR_T] = moment->time - since;
    return climb_peak(climb, known);
}

/* Climbs from the highest nodes of a side: from all that stand out, or for speed from just one. */
static double highest_of_side(const Moment *moment, const Boundary *boundary, int side, double since,
                              double sign, double known) {
    const Formula *u_d = moment->problem->equation.u_d;
    Limits nodal = LIMITS_EMPTY;
    for (size_t k = 0; k < boundary->given.count; k++) {
        const double height = sign * boundary->value[k];
        if (boundary->sides[k] >> side & 1)
            nodal = (Limits){height < nodal.lower ? height : nodal.lower,
                             height > nodal.upper ? height : nodal.upper};
    }
    known = fmax(known, nodal.upper);
    const bool is_thorough = since == 0 && formula_varies_in_space(u_d) && nodal.lower < nodal.upper;
    const double threshold = nodal.upper - (is_thorough ? (nodal.upper - nodal.lower) / 8 : 0);
    int climbs = is_thorough ? MOST_CLIMBS : 1;
    for (size_t k = 0; k < boundary->given.count && climbs > 0; k++) {
        if (boundary->sides[k] >> side & 1 && sign * boundary->value[k] >= threshold) {
            known = climb_side(moment, boundary, k, side, since, sign, known);
            climbs--;
        }
    }
    return known;
}

Limits peaks_of_dirichlet(const Moment *moment, const Boundary *boundary, double since, Limits known) {
    for (int side = 0; side < 2 * moment->grid->dim; side++) {
        known.lower = 0 - highest_of_side(moment, boundary, side, since, -1, -known.lower);
        known.upper = highest_of_side(moment, boundary, side, since, 1, known.upper);
    }
    return known;
}
