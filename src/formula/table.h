/* Values on a grid of x, y, z and t: a leaf of a formula, for measured data and for a host program's fields.
 */
#ifndef EFR_FORMULA_TABLE_H
#define EFR_FORMULA_TABLE_H

#include "base/status.h"
#include "formula/formula.h"

enum { TABLE_AXES = 4 }; /* axis a is Variable a */
#define TABLE_AXIS_NAMES "xyzt"

typedef struct {
    int counts[TABLE_AXES];     /* 0 for an axis that it does not have */
    double *points[TABLE_AXES]; /* [counts], rising */
    double *values;             /* [size], x running fastest */
    size_t size;
    bool is_quadratic; /* P2 on the lattice of a mesh, and free to change in time; else multilinear */
    bool is_affine;    /* in x, y and z, up to rounding */
    double largest;    /* |value| */
    uint64_t hash;     /* of the contents */
    const char *name;  /* for messages */
} Table;

/* One use of a table. Bit a of a mask stands for axis a. */
typedef struct {
    const Table *table;
    unsigned axes;   /* that follow their variables; the others are held at 0 */
    unsigned slopes; /* along which it is differentiated */
} Lookup;

/* Allocates the points and the values for these counts. Release them with table_free, also after a failure.
 */
efr_status table_allocate(Table *table, const int counts[TABLE_AXES], efr_error *error);
void table_free(Table *table);

/* Sets is_affine, largest and hash, once the points and the values are in. */
void table_complete(Table *table);

/* How far a coordinate may go on one side (0 low, 1 high) and be outside by rounding alone. */
double table_reach(const Table *table, int axis, int side);

static inline bool table_covers(const Table *table, int axis, double coordinate) {
    return coordinate >= table_reach(table, axis, 0) && coordinate <= table_reach(table, axis, 1);
}

typedef struct {
    char text[512];
} TableMiss;

/* "the table F covers t from 0 to 1, so t = 2 lies outside it". */
TableMiss table_describe_miss(const Table *table, int axis, double coordinate);

/* values[i] at point first + i of the input, for i < count. A point outside takes the nearest one inside:
 * outside.h is what makes that an error. */
void table_evaluate(const Lookup *lookup, const FormulaInput *input, size_t first, size_t count,
                    double *values);

#endif
