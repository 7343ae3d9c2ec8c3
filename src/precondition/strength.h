/* How strong the terms of a form are, as far as the ranges of its coefficients tell, and cell by cell. */
#ifndef EFR_PRECONDITION_STRENGTH_H
#define EFR_PRECONDITION_STRENGTH_H

#include "element/form.h"

/* In the form's units. */
typedef struct {
    double storage;   /* rate capacity + sigma + slope */
    double speed;     /* |b| */
    double crossings; /* |b| in cells */
    double mu;        /* along the weakest axis for the least strength, and the strongest for the most */
    double diffusion; /* the mean over the axes of mu / edge^2 */
} Strength;

typedef struct {
    Strength least, most; /* least.storage may be negative; most.storage bounds the magnitude */
} Strengths;

/* Over all cells, each taken as if it had the mean cell's volume. */
Strengths strengths_of(const Form *form, const Grid *grid);

/* The most strength over the storage: crossings is then the Courant number, and diffusion is mu dt / h^2.
 * Both are infinite without storage. */
Strength strength_per_storage(const Form *form, const Grid *grid);

/* The size of a row of the matrix. */
double strength_of_row(Strength strength);

/* The size of A u, for a u of size 1 that varies only over the whole box. */
double strength_of_response(Strength strength, double diagonal);

/* The box's diagonal, in the form's unit of length. */
double box_diagonal(const Form *form, const Grid *grid);

static inline const Coefficient *diffusion_along(const Form *form, int axis) {
    return &form->coefficient[form->has_tensor ? tensor_entry(axis, axis) : MU];
}

/* A sum of coefficients, each with a factor. */
typedef struct {
    double constant;
    int terms; /* those that vary */
    const Coefficient *term[3];
    double factor[3];
    bool takes_magnitudes; /* of the nodal values, as FORM_FILTER does */
} Blend;

void blend_add(Blend *blend, double factor, const Coefficient *coefficient);
Blend blend_of_storage(const Form *form);

/* The least and the most of its values, as a constant coefficient or one without fields. */
Coefficient blend_range(const Blend *blend);

/* means[i] += weight times its mean over cell i, in the row that starts with this cell. */
void blend_add_means(const Blend *blend, const Grid *grid, const int cell[MAX_DIM], double weight,
                     double *means);

/* values[i] = the mean magnitude of a form's coefficient in cell i of the row, over its width along the axis
 * to this power, which is 1 or 2. The mean of b itself would vanish in a cell that the flow turns round in.
 */
void strength_along(const Coefficient *coefficient, const Form *form, const Grid *grid,
                    const int cell[MAX_DIM], int axis, int power, double *values);

#endif
