/* The inner product (capacity v, w), in which the budget counts and the bounds measure distances. */
#ifndef EFR_MEASURE_MASS_H
#define EFR_MEASURE_MASS_H

#include "field/space.h"
#include "operator/operator.h"

typedef struct {
    Space *space;
    Operator op;   /* M, divided by unit */
    double unit;   /* the cell's volume times the size of the capacity */
    Field weights; /* M 1; without data until mass_weigh */
    double total;  /* of the weights */
} Mass;

/* The capacity is size times the coefficient, or just size if that is null. */
void mass_init(Mass *mass, Space *space, const Coefficient *capacity, double size);

/* Makes mass->weights ready. */
efr_status mass_weigh(Mass *mass, efr_error *error);

/* The integral of capacity times a field in double. */
efr_status mass_content(Mass *mass, Field field, double *content, efr_error *error);

/* The integral of the capacity. */
efr_status mass_volume(Mass *mass, double *volume, efr_error *error);

/* Bounds of the eigenvalues of diag(M)^-1 M. With a capacity that varies, the least is only typical. */
double mass_least_eigenvalue(const Mass *mass);
double mass_largest_eigenvalue(const Mass *mass);

#endif
