#include "mesh/spacing.h"

#include "base/simd.h"

#include <math.h>
#include <string.h>

static size_t table_length(int cells) {
    return (size_t)cells + 2 * (size_t)FLOAT_LANES;
}

size_t spacing_bytes(int cells) {
    return sizeof(Spacing) + ((size_t)cells + 1) * sizeof(double) +
           CELL_TABLES * table_length(cells) * (sizeof(double) + sizeof(float));
}

static void measure_widths(Spacing *spacing, Geometry geometry) {
    const double *face = spacing->face;
    double volume = 0, stiffness = 0;
    spacing->shortest = HUGE_VAL;
    for (int i = 0; i < spacing->cells; i++) {
        const double width = face[i + 1] - face[i];
        const double weight = pow((face[i] + width / 2) / face[spacing->cells], geometry);
        spacing->shortest = fmin(spacing->shortest, width);
        spacing->widest = fmax(spacing->widest, width);
        volume += weight * width;
        stiffness += weight / width;
    }
    spacing->typical = sqrt(volume / stiffness);
}

Spacing *spacing_make(void *block, int cells, const double *face, Geometry geometry) {
    const size_t length = table_length(cells);
    Spacing *spacing = block;
    double *own_face = (double *)(spacing + 1), *in_double = own_face + cells + 1;
    float *in_single = (float *)(in_double + CELL_TABLES * length);
    *spacing = (Spacing){.cells = cells, .face = memcpy(own_face, face, ((size_t)cells + 1) * sizeof *face)};
    measure_widths(spacing, geometry);
    const double mean = (face[cells] - face[0]) / cells;
    for (size_t table = 0; table < CELL_TABLES; table++) {
        spacing->in_double[table] = in_double + table * length;
        spacing->in_single[table] = in_single + table * length;
    }
    for (size_t i = 0; i < length; i++) {
        const double *low = face + (i < (size_t)cells ? i : (size_t)cells - 1);
        const double value[CELL_TABLES] = {(low[1] - low[0]) / mean, mean / (low[1] - low[0]),
                                           geometry == GEOMETRY_CARTESIAN ? 1 : low[0] / face[cells]};
        for (size_t table = 0; table < CELL_TABLES; table++)
            in_single[table * length + i] = (float)(in_double[table * length + i] = value[table]);
    }
    return spacing;
}

int spacing_find(const Spacing *spacing, double coordinate) {
    int low = 0;
    for (int high = spacing->cells; high - low > 1;) {
        const int middle = (low + high) / 2;
        *(spacing->face[middle] <= coordinate ? &low : &high) = middle;
    }
    return low;
}
