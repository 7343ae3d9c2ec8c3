/* Values on a grid of x, y, z and t, for measured data and for a host program's fields. */
#ifndef EFR_FORMULA_TABLE_H
#define EFR_FORMULA_TABLE_H

#include "base/status.h"
#include "formula/formula.h"

enum { TABLE_AXES = 4 }; /* axis a is Variable a */
#define TABLE_AXIS_NAMES "xyzt"
enum { TABLE_BLOCK = 256 };

typedef struct {
    int counts[TABLE_AXES];     /* 0 for an axis that it does not have */
    double *points[TABLE_AXES]; /* [counts], rising; a time that stands twice makes a step */
    double *values;             /* [size], x running fastest */
    size_t size;
    bool is_quadratic; /* P2 on the lattice of a mesh, and free to change in time; else multilinear */
    bool is_nearest;   /* constant around each point */
    bool holds_edges;  /* beyond its ends it keeps the values there */
    bool has_steps;
    bool is_affine;   /* in x, y and z, up to rounding */
    Interval range;   /* of the values */
    Interval *blocks; /* the same for each run of TABLE_BLOCK values */
    uint64_t hash;    /* of the contents, and of how they are interpolated */
    const char *name; /* for messages */
} Table;

/* A function of four coordinates: a table, or its derivative. */
typedef struct {
    const Table *table;
    unsigned slopes; /* bit a: it is differentiated along axis a */
} Lookup;

/* Allocates the points and the values for these counts. Release them with table_free, also after a failure.
 */
efr_status table_allocate(Table *table, const int counts[TABLE_AXES], efr_error *error);
void table_free(Table *table);

/* Sets has_steps, is_affine, the ranges and hash, once the points and the values are in. */
void table_complete(Table *table);

/* Of the values from `first` up to `end`. */
Interval table_range(const Table *table, size_t first, size_t end);

/* How far a coordinate may go on one side (0 low, 1 high): to the last point, or with is_nearest half an
 * interval further, and by rounding. */
double table_reach(const Table *table, int axis, int side);

static inline bool table_covers(const Table *table, int axis, double coordinate) {
    return table->holds_edges ||
           !(coordinate < table_reach(table, axis, 0) || coordinate > table_reach(table, axis, 1));
}

/* Whether the value can jump as this coordinate changes. */
static inline bool table_jumps(const Table *table, int axis) {
    return table->counts[axis] > 1 && (table->is_nearest || (axis == VAR_T && table->has_steps));
}

typedef struct {
    char text[512];
} TableMiss;

/* "the table F covers t from 0 to 1, so t = 2 lies outside it". */
TableMiss table_describe_miss(const Table *table, int axis, double coordinate);

/* values[i] for i < count. Along axis a the point is at[a][i] if bit a of `arrays` is set, and else at[a][0].
 * A point outside takes the nearest one inside: outside.h is what makes that an error. */
void table_evaluate(const Lookup *lookup, const double *const at[TABLE_AXES], unsigned arrays, size_t count,
                    double *values);

/* The same for one point. */
double table_value_at(const Lookup *lookup, const double point[TABLE_AXES]);

#endif
