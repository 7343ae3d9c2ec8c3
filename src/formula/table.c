#include "formula/table.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/number.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* The share of an axis by which a request may miss it: coordinates are often saved in single precision. */
static const double ROUNDING_OF_AXIS = 2 * (double)FLT_EPSILON;

efr_status table_allocate(Table *table, const int counts[TABLE_AXES], efr_error *error) {
    table->size = 1;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        table->counts[axis] = counts[axis];
        if (counts[axis] == 0)
            continue;
        table->size *= (size_t)counts[axis];
        table->points[axis] = memory_allocate((size_t)counts[axis], sizeof(double), error);
        if (!table->points[axis])
            return EFR_NO_MEMORY;
    }
    table->values = memory_allocate(table->size, sizeof(double), error);
    table->blocks = memory_allocate(table->size / TABLE_BLOCK, sizeof(Interval), error);
    return table->values && table->blocks ? EFR_OK : EFR_NO_MEMORY;
}

void table_free(Table *table) {
    for (int axis = 0; axis < TABLE_AXES; axis++)
        free(table->points[axis]);
    free(table->values);
    free(table->blocks);
    *table = (Table){0};
}

/* The value at a node of the plane through the first corner of its time slice and the ends of the edges from
 * there. */
static double plane_value(const Table *table, const double *slice, size_t node) {
    double value = slice[0];
    size_t stride = 1;
    for (int axis = 0; axis < VAR_T; axis++) {
        const size_t count = (size_t)table->counts[axis];
        if (count < 2)
            continue;
        const double *points = table->points[axis];
        const double share = (points[node / stride % count] - points[0]) / (points[count - 1] - points[0]);
        value += share * (slice[(count - 1) * stride] - slice[0]);
        stride *= count;
    }
    return value;
}

static bool is_affine(const Table *table) {
    const size_t per_time = table->size / (size_t)(table->counts[VAR_T] > 0 ? table->counts[VAR_T] : 1);
    for (const double *slice = table->values; slice < table->values + table->size; slice += per_time) {
        double largest = 0;
        for (size_t node = 0; node < per_time; node++)
            largest = fmax(largest, fabs(slice[node]));
        for (size_t node = 0; node < per_time; node++)
            if (!(fabs(slice[node] - plane_value(table, slice, node)) <= 16 * DBL_EPSILON * largest))
                return false;
    }
    return true;
}

static Interval widened(Interval range, Interval by) {
    return (Interval){by.low < range.low ? by.low : range.low, by.high > range.high ? by.high : range.high};
}

static Interval scan(const double *values, size_t first, size_t end) {
    Interval range = {INFINITY, -INFINITY};
    for (size_t i = first; i < end; i++)
        range = widened(range, (Interval){values[i], values[i]});
    return range;
}

Interval table_range(const Table *table, size_t first, size_t end) {
    const size_t from = (first + TABLE_BLOCK - 1) / TABLE_BLOCK, to = end / TABLE_BLOCK;
    if (from >= to)
        return scan(table->values, first, end);
    Interval range =
        widened(scan(table->values, first, from * TABLE_BLOCK), scan(table->values, to * TABLE_BLOCK, end));
    for (size_t block = from; block < to; block++)
        range = widened(range, table->blocks[block]);
    return range;
}

void table_complete(Table *table) {
    uint64_t hash = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        hash = hash_add(hash, (uint64_t)table->counts[axis]);
        for (int i = 0; i < table->counts[axis]; i++)
            hash = hash_add_double(hash, table->points[axis][i]);
    }
    for (size_t i = 0; i < table->size; i++)
        hash = hash_add_double(hash, table->values[i]);
    for (size_t block = 0; block < table->size / TABLE_BLOCK; block++)
        table->blocks[block] = scan(table->values, block * TABLE_BLOCK, (block + 1) * TABLE_BLOCK);
    table->range = table_range(table, 0, table->size);
    for (int i = 1; i < table->counts[VAR_T]; i++)
        table->has_steps |= table->points[VAR_T][i - 1] == table->points[VAR_T][i];
    table->hash = table->is_nearest ? hash_add(hash, 1) : hash;
    table->is_affine = !table->is_nearest && is_affine(table);
}

static double table_end(const Table *table, int axis, int side) {
    const int last = table->counts[axis] - 1;
    const double *end = table->points[axis] + side * last;
    return table->is_nearest && last > 0 ? *end + (*end - end[side == 0 ? 1 : -1]) / 2 : *end;
}

double table_reach(const Table *table, int axis, int side) {
    const double low = table_end(table, axis, 0);
    const double high = table_end(table, axis, 1);
    const double margin = ROUNDING_OF_AXIS * (high - low) + 8 * DBL_EPSILON * fmax(fabs(low), fabs(high));
    return side == 0 ? low - margin : high + margin;
}

TableMiss table_describe_miss(const Table *table, int axis, double coordinate) {
    const char name = TABLE_AXIS_NAMES[axis];
    TableMiss miss;
    number_format(miss.text, sizeof miss.text,
                  "the table %.320s covers %c from %.10g to %.10g, so %c = %.10g lies outside it; "
                  "outside=hold would use the value at its edge",
                  table->name, name, table_end(table, axis, 0), table_end(table, axis, 1), name, coordinate);
    return miss;
}
