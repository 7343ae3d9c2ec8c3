#include "validate/resolution.h"

#include "equation/envelope.h"
#include "equation/step.h"

#include <math.h>

/* The samples of a value may be off by the first share. A material gets its mean where a jump is seen, and a
 * load is refined wherever it is seen at all. */
static const double VALUE_MISS = 0.05, MATERIAL_MISS = 0.25, LOAD_MISS = 0.999;

/* A piece is halved while it could hold this share of the whole integral more than its ends show. */
static const double HIDDEN = 1e-3;
enum { MOST_HALVINGS = 30, MOST_PIECES = 100000, EXTRA_WORK = 4000 };

/* What is integrated: the magnitude, its change from the value at the far end, or a resistance. */
typedef enum { MAGNITUDE, CHANGE, INVERSE } Integrand;

typedef struct {
    Envelope envelope;
    Integrand integrand;
    Interval base;
    double total; /* the largest estimate of the integral so far */
    int64_t work; /* the halvings that are left */
} Line;

static double height_over(const Line *line, double from, double to) {
    const Interval values = envelope_over(&line->envelope, from, to);
    return line->integrand == INVERSE
               ? 1 / fmax(values.low, 0)
               : fmax(fabs(values.low - line->base.low), fabs(values.high - line->base.high));
}

static double height_at(const Line *line, double at) {
    return height_over(line, at, at);
}

static double integrate(Line *line, double from, double to, double at_from, double at_to, int depth) {
    const double middle = (from + to) / 2, at_middle = height_at(line, middle);
    const double simpson = (to - from) * (at_from + 4 * at_middle + at_to) / 6;
    line->total = fmax(line->total, (to - from) * fmin(at_middle, fmax(at_from, at_to)) / 4);
    if (depth == MOST_HALVINGS && isinf(height_over(line, from, to)))
        return HUGE_VAL; /* a pole, which no mesh resolves */
    if (depth == MOST_HALVINGS ||
        (height_over(line, from, to) - fmin(at_from, at_to)) * (to - from) <= HIDDEN * line->total ||
        line->work-- <= 0)
        return simpson;
    return integrate(line, from, middle, at_from, at_middle, depth + 1) +
           integrate(line, middle, to, at_middle, at_to, depth + 1);
}

/* A formula along one variable, which is cut into cells or steps. */
typedef struct {
    const Problem *problem;
    const Grid *grid;
    Datum datum;
    Variable along;
    Integrand integrand;
    double allowed;
} Question;

static double piece_start(const Question *question, int64_t piece) {
    return question->along == VAR_T ? step_time(question->problem, piece)
                                    : grid_coordinate(question->grid, (int)question->along, (double)piece);
}

/* Simpson's rule at the nodes, or for a load at its first samples. A step sees its end, or both of them. */
static void sample_piece(const Question *question, const Line *line, double from, double to, double sums[2]) {
    const bool is_inside = question->along == VAR_T && from == 0; /* no step sees t = 0 itself */
    const double inset = question->allowed == MATERIAL_MISS || is_inside ? 1e-6 * (to - from) : 0;
    if (question->along == VAR_T) {
        sums[0] = (to - from) * height_at(line, to);
        sums[1] = (sums[0] + (to - from) * height_at(line, from + inset)) / 2;
        return;
    }
    const int parts = question->allowed == LOAD_MISS ? 4 : 2;
    sums[0] = 0;
    for (int k = 0; k <= parts; k++)
        sums[0] += (k % parts == 0 ? 1
                    : k % 2        ? 4
                                   : 2) *
                   (to - from) / (3 * parts) *
                   height_at(line, from + inset + (to - from - 2 * inset) * k / parts);
    sums[1] = sums[0];
}

static Miss ask(const Question *question) {
    const Formula *formula = question->datum.formula;
    const int64_t pieces =
        question->along == VAR_T ? question->problem->steps : question->grid->cells[question->along];
    if (!formula || !formula_uses(formula, question->along) || pieces > MOST_PIECES ||
        !problem_is_given(question->problem, question->datum.key))
        return (Miss){0};
    Line line = {envelope_of(question->problem, formula, question->along), question->integrand,
                 .work = EXTRA_WORK};
    if (question->integrand == CHANGE)
        line.base = envelope_at(&line.envelope, piece_start(question, pieces));

    double seen[2] = {0}, sums[2], integral = 0, worst = 0;
    for (int64_t piece = 0; piece < pieces; piece++) {
        sample_piece(question, &line, piece_start(question, piece), piece_start(question, piece + 1), sums);
        seen[0] += sums[0];
        seen[1] += sums[1];
    }
    line.total = seen[1];
    Miss miss = {question->datum.key, question->along, 0, 0};
    for (int64_t piece = 0; piece < pieces && isfinite(line.total); piece++) {
        const double from = piece_start(question, piece), to = piece_start(question, piece + 1);
        const double part = integrate(&line, from, to, height_at(&line, from), height_at(&line, to), 0);
        sample_piece(question, &line, from, to, sums);
        integral += part;
        miss.where = fabs(part - sums[1]) > worst ? (from + to) / 2 : miss.where;
        worst = fmax(worst, fabs(part - sums[1]));
    }
    miss.seen = seen[fabs(seen[1] - integral) < fabs(seen[0] - integral)] / integral;
    const bool is_off = miss.seen < 1 - question->allowed ||
                        (question->allowed != LOAD_MISS && miss.seen > 1 / (1 - question->allowed));
    return is_off && isfinite(miss.seen) && isfinite(integral) && (line.work > 0 || miss.seen < 1)
               ? miss
               : (Miss){0};
}

Miss resolution_in_space(const Problem *problem, const Grid *grid) {
    const Equation *equation = &problem->equation;
    const bool is_steady = problem->scheme == SCHEME_STEADY;
    const double of_u0 = problem->numerics.initial == INITIAL_PROJECTED ? LOAD_MISS : VALUE_MISS;
    for (int axis = 0; axis < grid->dim; axis++) {
        const Variable along = (Variable)(VAR_X + axis);
        const CoefficientName mu = equation->has_tensor ? tensor_entry(axis, axis) : MU;
        const char *mu_key = problem_is_given(problem, coefficient_key(mu)) ? coefficient_key(mu) : "mu";
        const Question questions[] = {
            {problem, grid, {"u0", is_steady ? NULL : equation->u0}, along, CHANGE, of_u0},
            {problem, grid, {mu_key, coefficient_formula(problem, mu)}, along, INVERSE, MATERIAL_MISS},
            {problem, grid, {"mu", equation->mu}, along, MAGNITUDE, MATERIAL_MISS},
            {problem, grid, {"sigma", equation->sigma}, along, MAGNITUDE, MATERIAL_MISS},
            {problem,
             grid,
             {"capacity", is_steady ? NULL : equation->capacity},
             along,
             MAGNITUDE,
             MATERIAL_MISS},
            {problem, grid, {"f", equation->reaction}, along, MAGNITUDE, MATERIAL_MISS},
            {problem, grid, {"f", equation->f.whole}, along, MAGNITUDE, LOAD_MISS},
            {problem, grid, {"g", equation->g}, along, MAGNITUDE, LOAD_MISS}};
        for (size_t k = 0; k < sizeof questions / sizeof *questions; k++) {
            const Miss miss = ask(&questions[k]);
            if (miss.key)
                return miss;
        }
    }
    return (Miss){0};
}

Miss resolution_in_time(const Problem *problem) {
    Datum data[MOST_CHANGING_DATA];
    Miss miss = {0};
    for (int k = changing_data(problem, data) - 1; k >= 0 && problem->steps > 0 && !miss.key; k--) {
        const bool has_offset =
            data[k].formula == problem->equation.u_d || formula_uses(data[k].formula, VAR_U);
        miss = ask(&(Question){problem, NULL, data[k], VAR_T, has_offset ? CHANGE : MAGNITUDE, VALUE_MISS});
    }
    return miss;
}
