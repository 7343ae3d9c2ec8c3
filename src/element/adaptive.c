#include "element/adaptive.h"

#include <math.h>

/* Deep enough for a layer a tenth of a cell wide. A jump costs about 2^(depth (dim - 1)) pieces. */
static const int MAX_DEPTH[MAX_DIM + 1] = {0, 12, 6, 3};
enum { MOST_PENDING = 32 };

/* The 2^dim children of a simplex, each vertex being one of its P2 nodes (Freudenthal's subdivision). */
static const int CHILDREN[MAX_DIM + 1][8][MAX_VERTICES] = {
    {{0}},
    {{0, 1}, {1, 2}},
    {{0, 1, 3}, {1, 2, 4}, {3, 4, 5}, {1, 3, 4}},
    {{0, 1, 3, 6},
     {1, 2, 4, 7},
     {3, 4, 5, 8},
     {6, 7, 8, 9},
     {1, 3, 6, 7},
     {1, 3, 4, 7},
     {3, 6, 7, 8},
     {3, 4, 7, 8}},
};

typedef struct {
    int depth;
    double lambda[MAX_VERTICES][MAX_VERTICES]; /* [own vertex][vertex of the whole simplex] */
} Piece;

void adaptive_init(Adaptive *adaptive, const Rule *better, const Rule *other, int components,
                   double tolerance) {
    *adaptive = (Adaptive){.both = *better,
                           .components = components,
                           .max_depth = MAX_DEPTH[better->dim],
                           .tolerance = tolerance};
    Rule *both = &adaptive->both;
    both->count = (better->count + other->count + DOUBLE_LANES - 1) / DOUBLE_LANES * DOUBLE_LANES;
    for (int point = better->count, k = 0; point < both->count; point++, k++) {
        adaptive->other_weight[point] = k < other->count ? other->weight[k] : 0;
        for (int vertex = 0; vertex < MAX_VERTICES; vertex++)
            both->lambda[vertex][point] = other->lambda[vertex][k % other->count];
    }
}

/* out[point] = sum over vertices of weight[vertex] lambda[vertex][point] */
static void blend(const double weight[MAX_VERTICES], const double *lambda, int count, double *out) {
    for (int point = 0; point < count; point += DOUBLE_LANES) {
        Doubles sum = {0};
        UNROLL
        for (size_t vertex = 0; vertex < MAX_VERTICES; vertex++)
            sum += weight[vertex] * *(const Doubles *)&lambda[vertex * MAX_RULE_POINTS + (size_t)point];
        *(Doubles *)&out[point] = sum;
    }
}

static void place_points(const Rule *rule, const Corners *corners, const Piece *piece, Points *points) {
    points->dim = rule->dim;
    points->count = rule->count;
    double weight[MAX_VERTICES];
    for (int whole = 0; whole < MAX_VERTICES; whole++) {
        for (int own = 0; own < MAX_VERTICES; own++)
            weight[own] = piece->lambda[own][whole];
        blend(weight, (const double *)rule->lambda, rule->count, points->lambda[whole]);
    }
    for (int axis = 0; axis < MAX_DIM; axis++) {
        for (int vertex = 0; vertex < MAX_VERTICES; vertex++)
            weight[vertex] = corners->vertex[vertex][axis];
        blend(weight, (const double *)points->lambda, rule->count, points->x[axis]);
    }
}

/* The mean by the better rule. Clears *agree if the other rule is too far off. */
static double compare_rules(const Adaptive *adaptive, const double *values, double floor, bool *agree) {
    Doubles better = {0}, other = {0}, size = {0};
    for (int point = 0; point < adaptive->both.count; point += DOUBLE_LANES) {
        const Doubles value = *(const Doubles *)&values[point];
        const Doubles term = *(const Doubles *)&adaptive->both.weight[point] * value;
        better += term;
        size += absolute(term);
        other += *(const Doubles *)&adaptive->other_weight[point] * value;
    }
    const double mean = sum_lanes(better);
    if (fabs(mean - sum_lanes(other)) > adaptive->tolerance * (sum_lanes(size) + floor))
        *agree = false;
    return mean;
}

static Piece child_of(const Piece *piece, int dim, int child) {
    Piece half = {.depth = piece->depth + 1};
    for (int own = 0; own <= dim; own++) {
        const int node = CHILDREN[dim][child][own];
        for (int whole = 0; whole <= dim; whole++)
            half.lambda[own][whole] =
                (piece->lambda[node_vertex(node, 0)][whole] + piece->lambda[node_vertex(node, 1)][whole]) / 2;
    }
    return half;
}

int adaptive_integrate(const Adaptive *adaptive, const Corners *corners, Integrand *integrand,
                       const void *context, double *means) {
    const int dim = adaptive->both.dim;
    Piece pending[MOST_PENDING];
    pending[0] = (Piece){0, {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};
    for (int c = 0; c < adaptive->components; c++)
        means[c] = 0;
    int evaluated = 0;
    for (int count = 1; count > 0; evaluated += adaptive->both.count) {
        const Piece piece = pending[--count];
        Points points;
        double values[MAX_NODES][MAX_RULE_POINTS], mean[MAX_NODES];
        place_points(&adaptive->both, corners, &piece, &points);
        integrand(context, &points, values);
        /* A layer cuts a share 2^-depth of the pieces, so each of those may err 2^depth times more. */
        bool agree = true;
        for (int c = 0; c < adaptive->components; c++)
            mean[c] = compare_rules(adaptive, values[c], adaptive->floor[c] * (1 << piece.depth), &agree);
        if (agree || piece.depth == adaptive->max_depth) {
            for (int c = 0; c < adaptive->components; c++)
                means[c] += mean[c] / (1 << piece.depth * dim);
        } else {
            for (int child = 0; child < 1 << dim; child++)
                pending[count++] = child_of(&piece, dim, child);
        }
    }
    return evaluated;
}
