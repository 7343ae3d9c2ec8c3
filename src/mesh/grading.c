#include "mesh/grading.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

/* s is taken as linear on pieces, which are halved until it is so at their middle within this share. The
 * integral of 1 / s, and its inverse, are then known in closed form. */
static const double LINEAR_ENOUGH = 1e-4;
enum { FIRST_PIECES = 1024, MOST_HALVINGS = 50, MOST_SAMPLES = 1 << 16 };

typedef struct {
    double x, s;
} Sample;

/* A walk along the stretch between two pins, which leaves a face after each `step` of the integral. */
typedef struct {
    const Grading *grading;
    double integral, step;
    double *face; /* null to find only the integral */
    int placed, faces, samples;
    double *fault; /* NaN, or the first place at which s is not positive */
} March;

static Sample sample_at(March *march, double x) {
    const double s = march->grading->width(march->grading->context, x);
    march->samples++;
    if (!(s > 0 && s < HUGE_VAL) && isnan(*march->fault))
        *march->fault = x;
    return (Sample){x, s};
}

static void cross_piece(March *march, Sample from, Sample to) {
    const double length = to.x - from.x, growth = (to.s - from.s) / from.s;
    const double integral = length / from.s *
                            (growth == 0     ? 1
                             : growth > -0.5 ? log1p(growth) / growth
                                             : log(to.s / from.s) / growth);
    while (march->placed < march->faces && (march->placed + 1) * march->step <= march->integral + integral) {
        const double even = ((march->placed + 1) * march->step - march->integral) * from.s / length;
        march->face[++march->placed] = from.x + length * (growth == 0 ? even : expm1(growth * even) / growth);
    }
    march->integral += integral;
}

static void cross(March *march, Sample from, Sample to, int halvings) {
    const Sample middle = sample_at(march, (from.x + to.x) / 2);
    if (!isnan(*march->fault))
        return;
    if (fabs((from.s + to.s) / 2 - middle.s) <= LINEAR_ENOUGH * middle.s || halvings == MOST_HALVINGS ||
        march->samples > MOST_SAMPLES || middle.x == from.x || middle.x == to.x) {
        cross_piece(march, from, to);
        return;
    }
    cross(march, from, middle, halvings + 1);
    cross(march, middle, to, halvings + 1);
}

static double pin_at(const Grading *grading, int index) {
    return index == 0 ? grading->low : index > grading->pins ? grading->high : grading->pin[index - 1];
}

static void cross_stretch(March *march, int stretch) {
    const Grading *grading = march->grading;
    const double low = pin_at(grading, stretch), high = pin_at(grading, stretch + 1);
    const int pieces = (int)ceil(FIRST_PIECES * (high - low) / (grading->high - grading->low));
    Sample from = sample_at(march, low);
    for (int piece = 1; piece <= pieces && isnan(*march->fault); piece++) {
        const Sample to = sample_at(march, piece == pieces ? high : low + (high - low) * piece / pieces);
        cross(march, from, to, 0);
        from = to;
    }
}

static int cells_for(double integral, double step) {
    return (int)fmax(1, fmin(round(integral / step), 1e7));
}

static double total_cells(const double *integral, int stretches, double step) {
    double total = 0;
    for (int k = 0; k < stretches; k++)
        total += cells_for(integral[k], step);
    return total;
}

/* Finds by bisection the steps just below and above that which gives all the cells. */
static void bracket_step(const double *integral, int stretches, int cells, double step[2]) {
    step[0] = step[1] = 0;
    for (int k = 0; k < stretches; k++)
        step[1] += 2 * integral[k];
    for (int halving = 0; halving < 100; halving++) {
        const double middle = (step[0] + step[1]) / 2;
        step[total_cells(integral, stretches, middle) <= cells] = middle;
    }
}

static void place_faces(const Grading *grading, const double *integral, double *face, double *where) {
    const int stretches = grading->pins + 1;
    double step[2];
    bracket_step(integral, stretches, grading->cells, step);
    int spare = grading->cells - (int)total_cells(integral, stretches, step[1]);
    for (int k = 0; k < stretches; k++) {
        const int least = cells_for(integral[k], step[1]);
        const int more = (int)fmin(spare, cells_for(integral[k], step[0]) - least), cells = least + more;
        spare -= more;
        face[0] = pin_at(grading, k);
        cross_stretch(&(March){.grading = grading,
                               .step = integral[k] / cells,
                               .face = face,
                               .faces = cells - 1,
                               .fault = where},
                      k);
        face += cells;
    }
    face[0] = grading->high;
}

efr_status grading_place(const Grading *grading, double *face, double *where, efr_error *error) {
    double *integral = memory_allocate((size_t)grading->pins + 1, sizeof *integral, error);
    if (!integral)
        return EFR_NO_MEMORY;
    *where = NAN;
    for (int k = 0; k <= grading->pins && isnan(*where); k++) {
        March march = {.grading = grading, .fault = where};
        cross_stretch(&march, k);
        integral[k] = march.integral;
        *where =
            isnan(*where) && !(march.integral > 0 && march.integral < 1e300) ? pin_at(grading, k) : *where;
    }
    if (isnan(*where))
        place_faces(grading, integral, face, where);
    free(integral);
    return isnan(*where) ? EFR_OK : EFR_BAD_INPUT;
}
