#ifndef EFR_MESH_SPACING_H
#define EFR_MESH_SPACING_H
/* The cells of one axis, where they are not all alike: they differ in width, or lie along a radius. */

#include <stddef.h>

/* x is the radius, and a volume has the weight x to this power. */
typedef enum { GEOMETRY_CARTESIAN, GEOMETRY_CYLINDRICAL, GEOMETRY_SPHERICAL } Geometry;

/* What a kernel loads for a cell: its width in mean widths, the inverse of that, and its low face's share of
 * the last face's radius. */
typedef enum { CELL_WIDTH, CELL_PER_WIDTH, CELL_RADIUS, CELL_TABLES } CellTable;

typedef struct {
    int cells;
    const double *face; /* [cells + 1], rising */
    double shortest, widest;
    double typical; /* the width h whose 1 / h^2 is the mean of the cells' over the volume */
    /* [CellTable][cells], and the last value again, as far as a row of a field reaches */
    const double *in_double[CELL_TABLES];
    const float *in_single[CELL_TABLES];
} Spacing;

size_t spacing_bytes(int cells);

/* Builds a spacing at the start of a block of spacing_bytes. Only x has another geometry than Cartesian. */
Spacing *spacing_make(void *block, int cells, const double *face, Geometry geometry);

/* The cell that holds a coordinate, or the nearest one. A face belongs to the cell above it. */
int spacing_find(const Spacing *spacing, double coordinate);

#endif
