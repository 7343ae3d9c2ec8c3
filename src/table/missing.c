#include "table/missing.h"

#include "base/limits.h"
#include "base/memory.h"
#include "base/number.h"
#include "table/numeral.h"

#include <stdlib.h>

static const double HUGE_CODE = 1e20; /* such as 1e30, or the largest number of single precision */

void missing_mark(Table *table, double code) {
    const double rounding = fabs(code) >= HUGE_CODE ? 1e-5 * fabs(code) : 0;
    for (size_t node = 0; node < table->size; node++)
        if (fabs(table->values[node] - code) <= rounding)
            table->values[node] = NAN;
}

/* -99, 999.9, -9999 and the like, and the ends of a logger's or an integer's range. */
static bool looks_like_code(double value) {
    const double size = fabs(value);
    if (size < 99 || value == 99)
        return false;
    const double short_of = pow(10, ceil(log10(size))) - size;
    for (int i = 0; i < 4; i++)
        if (fabs(short_of - (const double[]){1, 0.1, 0.01, 0.001}[i]) < 1e-6)
            return true;
    return size >= HUGE_CODE || size == 6999 || size == 7999 || size == 32767 || value == -32768 ||
           value == 65535 || value == -999.25;
}

/* Only the least and the largest value can be far from all others. */
static void look_for_code(const Reading *reading, const Table *table, const int *lines) {
    Limits all = LIMITS_EMPTY, others = LIMITS_EMPTY;
    for (size_t node = 0; node < table->size; node++)
        all = limits_join(all, (Limits){table->values[node], table->values[node]});
    const double ends[] = {looks_like_code(all.lower) ? all.lower : (double)NAN,
                           looks_like_code(all.upper) ? all.upper : (double)NAN};
    if (isnan(ends[0]) && isnan(ends[1]))
        return;
    for (size_t node = 0; node < table->size; node++)
        if (table->values[node] != ends[0] && table->values[node] != ends[1])
            others = limits_join(others, (Limits){table->values[node], table->values[node]});
    for (int side = 0; side < 2 && others.lower <= others.upper; side++) {
        const double code = ends[side];
        const double distance = limits_excess(others, (Limits){code, code});
        const double near = fabs(code) >= HUGE_CODE ? 1e6 * limits_magnitude(others)
                                                    : fmax(2 * (others.upper - others.lower), fabs(code) / 2);
        if (isnan(code) || !(distance > near || (code < 0 && others.lower >= 0)))
            continue;
        size_t node = 0;
        while (table->values[node] != code)
            node++;
        char line[32] = "";
        if (lines)
            number_format(line, sizeof line, " on line %d", lines[node]);
        reading_warn(reading,
                     "the value %.9g%s is far from all others, and is used as it stands. If it marks a "
                     "missing one, add "
                     "no_data=%.9g, missing=skip; if not, no_data=none",
                     code, line, code);
    }
}

/* Of a missing value: the weighted mean of what each axis suggests. */
typedef struct {
    double value;
    double weight; /* of the estimates so far */
    bool is_between;
} Estimate;

/* An estimate between two values beats one beside a single value. Nearer values weigh more. */
static void add_estimate(Estimate *estimate, double value, double distance, bool is_between,
                         bool is_nearest) {
    const double weight = 1 / distance;
    if (is_between > estimate->is_between || (is_nearest && weight > estimate->weight))
        *estimate = (Estimate){value, weight, is_between};
    else if (is_between == estimate->is_between && !is_nearest) {
        estimate->weight += weight;
        estimate->value += weight / estimate->weight * (value - estimate->value);
    }
}

/* Estimates the missing values of one grid line from its known ones. */
static void estimate_line(const Table *table, int axis, size_t start, size_t stride, Estimate *estimates) {
    const double *points = table->points[axis], *values = table->values + start;
    const int count = table->counts[axis];
    for (int before = -1, after = 0; after <= count; after++) {
        if (after < count && isnan(values[(size_t)after * stride]))
            continue;
        for (int k = before + 1; k < after && (before >= 0 || after < count); k++) {
            Estimate *estimate = &estimates[start + (size_t)k * stride];
            const int nearer =
                before < 0 || (after < count && points[after] - points[k] <= points[k] - points[before])
                    ? after
                    : before;
            if (before < 0 || after == count || table->is_nearest || points[before] == points[after]) {
                add_estimate(estimate, values[(size_t)nearer * stride], abs(nearer - k), false,
                             table->is_nearest);
                continue;
            }
            const double share = (points[k] - points[before]) / (points[after] - points[before]);
            add_estimate(estimate,
                         (1 - share) * values[(size_t)before * stride] +
                             share * values[(size_t)after * stride],
                         (double)(k - before) * (after - k), true, false);
        }
        before = after;
    }
}

/* Each round reaches the nodes that share a grid line with a known one, so there are no more rounds than
 * axes. */
static efr_status interpolate(Table *table, efr_error *error) {
    Estimate *estimates = memory_allocate(table->size, sizeof *estimates, error);
    if (!estimates)
        return EFR_NO_MEMORY;
    for (bool is_open = true; is_open;) {
        size_t stride = 1;
        for (int axis = 0; axis < TABLE_AXES; axis++) {
            const size_t count = table->counts[axis] > 0 ? (size_t)table->counts[axis] : 1;
            for (size_t line = 0; count > 1 && line < table->size / count; line++)
                estimate_line(table, axis, line / stride * stride * count + line % stride, stride, estimates);
            stride *= count;
        }
        is_open = false;
        for (size_t node = 0; node < table->size; node++) {
            if (isnan(table->values[node]) && estimates[node].weight > 0)
                table->values[node] = estimates[node].value + 0.0;
            is_open |= isnan(table->values[node]) && estimates[node].weight == 0;
        }
    }
    free(estimates);
    return EFR_OK;
}

/* The axis of a table that has only one, or -1. */
static int only_axis(const Table *table) {
    int axes = 0, found = -1;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (table->counts[axis] > 0 && axes++ == 0)
            found = axis;
    return axes == 1 ? found : -1;
}

static void drop_missing(Table *table, int axis) {
    int kept = 0;
    for (int i = 0; i < table->counts[axis]; i++) {
        table->points[axis][kept] = table->points[axis][i];
        table->values[kept] = table->values[i];
        kept += !isnan(table->values[i]);
    }
    table->counts[axis] = kept;
    table->size = (size_t)kept;
}

/* A step between equal values is none, and a copy of the table would not show it. */
static void drop_idle_steps(Table *table) {
    if (table->counts[VAR_T] == 0)
        return;
    const size_t per_time = table->size / (size_t)table->counts[VAR_T], bytes = per_time * sizeof(double);
    double *times = table->points[VAR_T];
    size_t kept = 1;
    for (size_t i = 1; i < (size_t)table->counts[VAR_T]; i++) {
        const double *slice = table->values + i * per_time;
        bool is_idle = times[i] == times[kept - 1];
        for (size_t place = 0; place < per_time && is_idle; place++)
            is_idle = slice[place] == table->values[(kept - 1) * per_time + place];
        times[kept] = times[i];
        memmove(table->values + kept * per_time, slice, bytes);
        kept += !is_idle;
    }
    table->counts[VAR_T] = (int)kept;
    table->size = kept * per_time;
}

/* Missing values at the ends of a single axis only make the table shorter. */
static efr_status refuse_missing(const Reading *reading, const Table *table, const int *lines) {
    size_t first = 0, end = table->size;
    while (only_axis(table) >= 0 && isnan(table->values[first]))
        first++;
    while (only_axis(table) >= 0 && isnan(table->values[end - 1]))
        end--;
    for (size_t node = first; node < end; node++)
        if (isnan(table->values[node]))
            return FAIL_LINE(reading, lines ? lines[node] : 0,
                             "the value at %s is missing; add missing=skip to interpolate across such "
                             "values, or missing=NUMBER to put one in",
                             reading_show_node(table, node).text);
    return EFR_OK;
}

static efr_status fill_missing(const Reading *reading, Table *table, const int *lines) {
    const TableOptions *options = &reading->options;
    if (options->missing == MISSING_REPLACED) {
        for (size_t node = 0; node < table->size; node++)
            table->values[node] = isnan(table->values[node]) ? options->replacement : table->values[node];
        return EFR_OK;
    }
    if (reading->account->missing == table->size)
        return FAIL_LINE(reading, lines ? lines[0] : 0, "all values are missing");
    if (options->missing == MISSING_REFUSED)
        TRY(refuse_missing(reading, table, lines));
    if (only_axis(table) < 0)
        return interpolate(table, reading->error);
    drop_missing(table, only_axis(table));
    return EFR_OK;
}

efr_status missing_settle(const Reading *reading, Table *table, const int *lines) {
    const TableOptions *options = &reading->options;
    table->is_nearest = options->is_nearest;
    table->holds_edges = options->holds_edges;
    Numeral code;
    if (numeral_read(options->no_data, &code))
        missing_mark(table, code.value);
    if (!span_is_one_of(options->no_data, "none"))
        look_for_code(reading, table, lines);
    for (size_t node = 0; node < table->size; node++)
        reading->account->missing += isnan(table->values[node]) != 0;
    if (reading->account->missing > 0)
        TRY(fill_missing(reading, table, lines));
    drop_idle_steps(table);
    table_complete(table);
    return EFR_OK;
}
