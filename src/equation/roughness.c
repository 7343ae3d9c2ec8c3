#include "equation/roughness.h"

#include "element/quadrature.h"
#include "element/tensor.h"

#include <float.h>
#include <math.h>

/* As shares of the range on the simplex: a smooth function with eight cells to a wave is missed by less than
 * the first. The second is rounding. */
static const double CUT_MISS = 0.04, ROUNDING = 1e-12;

/* The interpolant of a tensor of rank 1 is indefinite by a small share of its trace almost everywhere. */
static const double TENSOR_SLACK = 1e-3;

typedef struct {
    double least, most;
} Span;

static Span span_of(const double *values, int count) {
    Span span = {values[0], values[0]};
    for (int k = 1; k < count; k++)
        span = (Span){values[k] < span.least ? values[k] : span.least,
                      values[k] > span.most ? values[k] : span.most};
    return span;
}

static double widest_change(const Patch *patch) {
    double change = 0;
    for (int k = 0; k < patch->count; k++) {
        const Span span = span_of(patch->nodal[k], nodes_per_simplex(patch->dim));
        change = span.most - span.least > change ? span.most - span.least : change;
    }
    return change;
}

/* Of the number, or of the tensor's diagonal. */
static Span diagonal_span(const Patch *patch) {
    Span all = {HUGE_VAL, -HUGE_VAL};
    for (int k = 0; k < (patch->count == 1 ? 1 : patch->dim); k++) {
        const Span span = span_of(patch->nodal[k], nodes_per_simplex(patch->dim));
        all = (Span){fmin(all.least, span.least), fmax(all.most, span.most)};
    }
    return all;
}

bool patch_is_flat(const Patch *patch) {
    return widest_change(patch) == 0;
}

bool patch_is_gentle(const Patch *patch, double negligible) {
    const Span span = diagonal_span(patch);
    return 2 * widest_change(patch) <= fmax(fmax(span.least, -span.most), 0) + negligible;
}

static double interpolant_at(const Patch *patch, int k, int q) {
    const SymmetricPoint point = symmetric_point(patch->dim, q);
    double value = 0;
    for (int node = 0; node < nodes_per_simplex(patch->dim); node++)
        value += symmetric_basis(point, node) * patch->nodal[k][node];
    return value;
}

bool patch_dips(const Patch *patch, double allowed_dip) {
    const Span span = diagonal_span(patch);
    /* An interpolant dips below its least nodal value by less than half of its range. */
    if (span.least < 0 || widest_change(patch) <= 2 * (allowed_dip + (patch->count == 1 ? span.least : 0)))
        return false;
    const double slack = allowed_dip + (patch->count == 1 ? ROUNDING : TENSOR_SLACK) * span.most + DBL_MIN;
    for (int q = 0; q < symmetric_points(patch->dim); q++) {
        double entry[TENSOR_ENTRIES] = {0};
        for (int k = 0; k < patch->count; k++)
            entry[k] = interpolant_at(patch, k, q);
        if (patch->count == 1 ? entry[0] < -slack : !tensor_is_above(entry, slack))
            return true;
    }
    return false;
}

bool patch_is_cut(const Patch *patch) {
    const Span span = diagonal_span(patch);
    const double change = widest_change(patch);
    const double allowed = CUT_MISS * change + ROUNDING * fmax(span.most, -span.least);
    for (int k = 0; k < patch->count; k++)
        for (int q = 0; q <= patch->dim; q++)
            if (fabs((change == 0 ? patch->nodal[k][0] : interpolant_at(patch, k, q)) - patch->probed[k][q]) >
                allowed)
                return true;
    return false;
}
