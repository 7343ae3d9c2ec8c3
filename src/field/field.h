/* A value for every node, in the layout of grid.h and in either precision. */
#ifndef EFR_FIELD_FIELD_H
#define EFR_FIELD_FIELD_H

#include "base/simd.h"
#include "base/status.h"
#include "mesh/grid.h"

typedef enum { DOUBLE_PRECISION, SINGLE_PRECISION } Precision;

typedef struct {
    void *data; /* null for no field */
    Precision precision;
} Field;

static inline size_t precision_bytes(Precision precision) {
    return precision == SINGLE_PRECISION ? sizeof(float) : sizeof(double);
}

static inline double field_get(Field field, size_t offset) {
    return field.precision == SINGLE_PRECISION ? (double)((const float *)field.data)[offset]
                                               : ((const double *)field.data)[offset];
}

static inline void field_set(Field field, size_t offset, double value) {
    if (field.precision == SINGLE_PRECISION)
        ((float *)field.data)[offset] = (float)value;
    else
        ((double *)field.data)[offset] = value;
}

/* DOUBLE_LANES values from this offset on. */
INLINE Doubles field_lanes(Field field, size_t offset) {
    return field.precision == SINGLE_PRECISION
               ? widen(*(const HalfFloats *)((const float *)field.data + offset))
               : *(const Doubles *)((const double *)field.data + offset);
}

/* Copy to and from an array of the lattice's nodes with x running fastest. */
void field_export(const Grid *grid, Field field, double *values);
void field_import(const Grid *grid, const double *values, Field field);

/* field_import, refusing values that are not finite. */
efr_status field_import_finite(const Grid *grid, const double *values, Field field, efr_error *error);

#endif
