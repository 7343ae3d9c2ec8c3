#include "accuracy/jumps.h"

#include "base/number.h"
#include "equation/data.h"
#include "equation/envelope.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* A condition that interval arithmetic cannot decide over a whole stretch would take without end. */
enum { MOST_QUESTIONS = 300 * MOST_JUMPS };

/* A thin layer of a material or a source matters. One of u0 or u_d, below this share of the box, is a margin
 * against rounding, as in x < 1 - 1e-9. */
static const double THINNEST_VALUE = 1e-5;

typedef struct {
    Envelope envelope;
    double length; /* of the axis */
    int questions; /* that are left */
    int count;
    Interval found[MOST_JUMPS]; /* where it may switch */
} Search;

/* Planes that are closer than this count as one. */
static double least_gap(double x, double length) {
    return 1e-10 * fabs(x) + 1e-12 * length;
}

static void bisect(Search *search, double from, double to) {
    if (search->questions-- <= 0 || !envelope_may_switch(&search->envelope, from, to))
        return;
    if (to - from > DBL_EPSILON * (fabs(from) + fabs(to) + 1e-6 * search->length)) {
        bisect(search, from, (from + to) / 2);
        bisect(search, (from + to) / 2, to);
    } else if (search->count > 0 &&
               from - search->found[search->count - 1].high <= least_gap(from, search->length)) {
        search->found[search->count - 1].high = to;
    } else if (search->count < MOST_JUMPS) {
        search->found[search->count++] = (Interval){from, to};
    } else {
        search->questions = 0;
    }
}

/* The number with the fewest digits that differs from these by rounding alone. */
static double plainest(Interval within) {
    const double middle = (within.low + within.high) / 2,
                 slack = (within.high - within.low) / 2 + 4 * DBL_EPSILON * fabs(middle);
    for (int digits = 1; digits < DBL_DECIMAL_DIG && fabs(middle) > slack; digits++) {
        char text[sizeof(NumberText)];
        number_format(text, sizeof text, "%.*g", digits, middle);
        const double rounded = number_parse(text, &(const char *){0});
        if (fabs(rounded - middle) <= slack)
            return rounded;
    }
    return fabs(middle) > slack ? middle : 0;
}

static void add_formula(const Problem *problem, const Formula *formula, int axis, int most, Jumps *jumps) {
    if (!formula || !formula_may_jump(formula))
        return;
    const double low = problem->low[axis], high = problem->high[axis];
    const bool is_value = formula == problem->equation.u0 || formula == problem->equation.u_d;
    Search search = {envelope_of(problem, formula, (Variable)(VAR_X + axis)), high - low,
                     .questions = MOST_QUESTIONS};
    bisect(&search, low, high);
    int count = jumps->count;
    for (int k = 0; k < search.count && search.questions > 0; k++) {
        const double x = plainest(search.found[k]),
                     gap = fmax(least_gap(x, high - low), is_value ? THINNEST_VALUE * (high - low) : 0);
        bool is_new = x - low > gap && high - x > gap;
        for (int other = 0; other < jumps->count; other++)
            is_new &= fabs(x - jumps->at[other]) > gap;
        if (is_new && count == most)
            return;
        if (is_new)
            jumps->at[count++] = x;
    }
    jumps->count = count;
}

void jumps_find(const Problem *problem, int axis, int most, Jumps *jumps) {
    const Equation *equation = &problem->equation;
    const Formula *const data[] = {
        equation->dirichlet, equation->total_flux,
        equation->f.whole,   equation->reaction,
        equation->g,         equation->exchange,
        equation->u_d,       problem->scheme == SCHEME_STEADY ? NULL : equation->u0};
    jumps->count = 0;
    for (CoefficientName name = 0; name < COEFFICIENTS; name++)
        if (name != TAU)
            add_formula(problem, coefficient_formula(problem, name), axis, most, jumps);
    for (size_t k = 0; k < sizeof data / sizeof(const Formula *); k++)
        add_formula(problem, data[k], axis, most, jumps);
    qsort(jumps->at, (size_t)jumps->count, sizeof *jumps->at, number_compare);
}
