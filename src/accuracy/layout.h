#ifndef EFR_ACCURACY_LAYOUT_H
#define EFR_ACCURACY_LAYOUT_H
/* Where cells = auto puts its cells. Faces lie on the planes where data jump, and each axis is graded so that
 * all its cells make the same error. The result is written as the keys faces_* and spacing_*. */

#include "accuracy/face_errors.h"
#include "accuracy/jumps.h"
#include "accuracy/widths.h"

typedef struct {
    bool is_free;   /* the case leaves this axis's count and spacing to the solver */
    bool has_faces; /* it leaves the count, at least */
    int cells;      /* if it is free */
    Jumps jumps;
    Text faces, spacing; /* empty for none */
} AxisLayout;

typedef struct {
    const Problem *asked;
    Problem *first; /* on the first mesh. No later one is coarser anywhere */
    AxisLayout axis[MAX_DIM];
} Layout;

/* Lays out the first mesh, which is finer than the variation's where it would miss a narrow feature of the
 * data. Call layout_free also after a failure. */
efr_status layout_start(Layout *layout, const Problem *asked, const Variation *variation, efr_error *error);
void layout_free(Layout *layout);

/* Plans a mesh that is as good as this grid with `factor` times the cells along each axis, and has no more.
 * Without errors, it is that mesh. has_stalled says that the last plan has gained little. */
efr_status layout_refine(Layout *layout, const Grid *grid, const FaceErrors *errors, double factor,
                         bool has_stalled, efr_error *error);

/* Overrides the variation's mesh. It then points into the layout. */
void layout_apply(const Layout *layout, Variation *variation);

#endif
