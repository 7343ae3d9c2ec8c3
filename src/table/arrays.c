#include "table/arrays.h"

#include <math.h>

static bool falls(const TableArrays *arrays, int axis) {
    return arrays->counts[axis] > 1 &&
           arrays->points[axis][0] > arrays->points[axis][arrays->counts[axis] - 1];
}

static efr_status copy_points(const Reading *reading, const TableArrays *arrays, int axis, Table *table) {
    const int count = table->counts[axis];
    double *points = table->points[axis];
    for (int i = 0; i < count; i++) {
        const int own = falls(arrays, axis) ? count - 1 - i : i;
        points[i] = arrays->points[axis][own] + 0.0;
        const bool is_step =
            axis == VAR_T && i > 0 && points[i] == points[i - 1] && (i == 1 || points[i] > points[i - 2]);
        if (!isfinite(points[i] - points[0]) || (i > 0 && points[i] <= points[i - 1] && !is_step))
            return FAIL_LINE(reading, 0,
                             "%c must be finite, and rise or fall throughout, but %c[%d] is %.15g",
                             TABLE_AXIS_NAMES[axis], TABLE_AXIS_NAMES[axis], own, points[i]);
    }
    return EFR_OK;
}

/* Where a node of the table is in the arrays. */
static size_t source_of(const TableArrays *arrays, size_t node) {
    size_t source = 0, stride = 1;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const size_t count = arrays->counts[axis];
        if (count == 0)
            continue;
        source += stride * (falls(arrays, axis) ? count - 1 - node % count : node % count);
        stride *= count;
        node /= count;
    }
    return source;
}

efr_status arrays_read(const Reading *reading, const TableArrays *arrays, Table *table) {
    const TableOptions *options = &reading->options;
    if (options_name_axes(options) || !span_is_empty(options->columns[ROLE_VALUE]) ||
        !span_is_empty(options->start) || options->has_order)
        return FAIL_LINE(reading, 0,
                         "a table from memory takes only the options outside, between, missing and no_data");
    int counts[TABLE_AXES];
    double size = 1;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        size *= fmax(1, (double)arrays->counts[axis]);
        counts[axis] = size > INT32_MAX ? 0 : (int)arrays->counts[axis];
    }
    if (size > INT32_MAX || (counts[0] | counts[1] | counts[2] | counts[3]) == 0)
        return FAIL_LINE(reading, 0, "a table needs an axis, and fewer than 2^31 values");
    TRY(table_allocate(table, counts, reading->error));
    for (int axis = 0; axis < TABLE_AXES; axis++)
        TRY(copy_points(reading, arrays, axis, table));
    for (size_t node = 0; node < table->size; node++) {
        table->values[node] = arrays->values[source_of(arrays, node)] + 0.0;
        if (isinf(table->values[node]))
            return FAIL_LINE(reading, 0, "the value at %s is not finite",
                             reading_show_node(table, node).text);
    }
    return EFR_OK;
}
