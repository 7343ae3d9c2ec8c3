#include "equation/curve.h"

#include "base/status.h"
#include "base/team.h"
#include "equation/envelope.h"
#include "field/join.h"

#include <math.h>
#include <string.h>

enum { BATCH = 128, MOST_HALVINGS = 60 };

/* Two values that agree to this share may differ by rounding alone. */
static const double ROUNDING = 1e-12;

/* inside = the nearest values within the range. Returns whether any differs from its u. */
static bool clamp_to_range(Limits range, const double *u, size_t count, double *inside) {
    int has_left = 0;
#pragma omp simd reduction(| : has_left)
    for (size_t i = 0; i < count; i++) {
        inside[i] = u[i] < range.lower ? range.lower : u[i] > range.upper ? range.upper : u[i];
        has_left |= (u[i] < range.lower) | (u[i] > range.upper);
    }
    return has_left;
}

void curve_evaluate(const Curve *curve, const FormulaInput *input, size_t count, double *value,
                    double *slope) {
    const double *u = input->array[VAR_U];
    double inside[SURVEY_BATCH], at_end[SURVEY_BATCH];
    formula_evaluate(curve->value, input, count, value);
    if (slope)
        formula_evaluate(curve->derivative, input, count, slope);
    if (!u || !clamp_to_range(curve->range, u, count, inside))
        return;
    FormulaInput clamped = *input;
    clamped.array[VAR_U] = inside;
    formula_evaluate(curve->value, &clamped, count, at_end);
    const bool may_have_pole = formula_divides_by_u(curve->value);
    double mirrored[SURVEY_BATCH], at_mirror[SURVEY_BATCH], mirror_slope[SURVEY_BATCH];
    for (size_t i = 0; i < count; i++)
        mirrored[i] = 2 * inside[i] - u[i];
    clamped.array[VAR_U] = mirrored;
    formula_evaluate(curve->value, &clamped, count, at_mirror);
    formula_evaluate(curve->derivative, &clamped, count, mirror_slope);
    for (size_t i = 0; i < count; i++) {
        const double beyond = u[i] - inside[i], turned = 2 * at_end[i] - at_mirror[i];
        const bool is_turned = (turned - at_end[i]) * beyond < 0 && isfinite(turned);
        if (beyond == 0 || value[i] == at_end[i] ||
            ((value[i] - at_end[i]) * beyond < 0 && !(is_turned && may_have_pole)))
            continue;
        value[i] = is_turned ? turned : at_end[i];
        if (slope)
            slope[i] = is_turned ? mirror_slope[i] : 0;
    }
}

static void steepen(const Curve *curve, const FormulaInput *input, size_t count, const double *value,
                    double *slope) {
    const double *u = input->array[VAR_U];
    double end[SURVEY_BATCH], at_end[SURVEY_BATCH];
    for (size_t i = 0; i < count; i++) {
        end[i] = value[i] > 0 ? curve->range.upper : curve->range.lower;
        end[i] = isfinite(end[i]) ? end[i] : u[i];
    }
    FormulaInput moved = *input;
    moved.array[VAR_U] = end;
    formula_evaluate(curve->value, &moved, count, at_end);
    for (size_t i = 0; i < count; i++) {
        const double chord = (at_end[i] - value[i]) / (u[i] - end[i]);
        slope[i] = fmax(fabs(slope[i]), isfinite(chord) ? chord : 0);
    }
}

/* Where the tangent is upright, as that of sqrt(u) at 0, a level line takes its place. */
void curve_tangent(const Curve *curve, const FormulaInput *input, size_t count, double *intercept,
                   double *slope) {
    curve_evaluate(curve, input, count, intercept, slope);
    for (size_t i = 0; i < count; i++)
        slope[i] = fabs(slope[i]) < HUGE_VAL ? -slope[i] : 0;
    if (curve->is_cautious)
        steepen(curve, input, count, intercept, slope);
    for (size_t i = 0; i < count && input->array[VAR_U]; i++)
        intercept[i] += slope[i] * input->array[VAR_U][i];
}

efr_status curve_refuse(const Moment *moment, const char *key, const Formula *formula, FormulaInput point,
                        efr_error *error) {
    point.value[VAR_U] = NAN; /* not every caller knows it, and 0 might lie outside a table */
    const efr_status status = data_refuse_not_finite(moment, key, formula, point, error);
    if (error)
        error_describe(error, status, "%s, for the u there. %s", error->message,
                       formula_tabulates_u(formula)
                           ? "It may lie beyond the table that is read at u: extend that, or add outside=hold"
                           : "u can dip a little below its range, so guard a root or a logarithm, as "
                             "sqrt(max(u, 0)) does");
    return status;
}

/* Values of u at some nodes, and the curve there. */
typedef struct {
    double u[BATCH], value[BATCH], slope[BATCH];
} CurvePoints;

static void evaluate(Curve curve, FormulaInput input, size_t count, CurvePoints *points) {
    input.array[VAR_U] = points->u;
    curve_evaluate(&curve, &input, count, points->value, points->slope);
}

/* Across a pole the chord rises where both tangents fall, or the reverse. */
static bool spans_pole(const CurvePoints *from, const CurvePoints *to, size_t i) {
    const double rise = to->value[i] - from->value[i], chord = to->u[i] > from->u[i] ? rise : -rise;
    return fabs(rise) > ROUNDING * fabs(from->value[i]) && chord * from->slope[i] < 0 &&
           chord * to->slope[i] < 0;
}

static bool keep_batch(Curve curve, const Moment *moment, int64_t first, const double *from, double *v) {
    const Grid *grid = moment->grid;
    const size_t count = (size_t)(grid->nodes - first < BATCH ? grid->nodes - first : BATCH);
    double x[MAX_DIM][BATCH];
    size_t offset[BATCH];
    CurvePoints start, end;
    FormulaInput input = {.value[VAR_T] = moment->time};
    for (size_t i = 0; i < count; i++) {
        int node[MAX_DIM];
        grid_node_at(grid, first + (int64_t)i, node);
        offset[i] = grid_offset(grid, node);
        start.u[i] = from[offset[i]];
        end.u[i] = v[offset[i]];
        for (int axis = 0; axis < grid->dim; axis++) {
            x[axis][i] = grid_coordinate(grid, axis, node[axis] / 2.0);
            input.array[VAR_X + axis] = x[axis];
        }
    }
    evaluate(curve, input, count, &start);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        bool is_clear = true;
        evaluate(curve, input, count, &end);
        for (size_t i = 0; i < count; i++) {
            if (!spans_pole(&start, &end, i))
                continue;
            v[offset[i]] = end.u[i] = (start.u[i] + end.u[i]) / 2;
            is_clear = false;
        }
        if (is_clear)
            return halvings > 0;
    }
    return true;
}

typedef struct {
    Curve curve;
    const Moment *moment;
    Field from, v;
    _Atomic bool has_moved;
} BranchJob;

static void keep_batches(void *context, Seat seat) {
    BranchJob *job = context;
    const Share share = seat_share(seat, (size_t)(job->moment->grid->nodes + BATCH - 1) / BATCH);
    for (size_t batch = share.first; batch < share.end; batch++)
        if (keep_batch(job->curve, job->moment, (int64_t)batch * BATCH, job->from.data, job->v.data))
            job->has_moved = true;
}

static bool is_finite_in_range(Curve curve, const Moment *moment) {
    Envelope envelope = envelope_of(moment->problem, curve.value, VAR_U);
    const Interval values = envelope_over(&envelope, curve.range.lower, curve.range.upper);
    return isfinite(values.high - values.low);
}

bool curve_keep_branch(Curve curve, const Moment *moment, Field from, Field v) {
    if (!curve.value || !formula_divides_by_u(curve.value) || is_finite_in_range(curve, moment))
        return false;
    BranchJob job = {.curve = curve, .moment = moment, .from = from, .v = v};
    team_run(moment->threads, keep_batches, &job);
    field_wrap(moment->grid, v);
    return job.has_moved;
}
