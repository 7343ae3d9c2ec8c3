#include "table/grid_lines.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

/* A flow solver may write one grid line as 0.3 in one row and as 0.30000000000000004 in the next. */
static const double SAME_LINE = 1e-13;

/* Noise beyond that is told from a fine grid by its shape: a line's rows lie within this share of its
 * distance to the next line. A whole axis is one line if it is this much thinner than the widest. */
static const double TIGHT = 0.02, FLAT = 1e-6;

/* Shares of the coordinates' size, for noise from 12 digits down to 3. */
static const double NOISES[] = {1e-11, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2};

/* A byte of an unsigned integer that rises with the number. */
static unsigned sort_digit(double number, int shift) {
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return (bits >> 63 ? ~bits : bits | UINT64_C(1) << 63) >> shift & 0xFF;
}

/* Orders the rows by a column: a radix sort, from the lowest byte up. An even number of passes ends in
 * `order`. */
static void sort_rows(const double *column, size_t rows, int *order, int *spare) {
    bool is_sorted = true;
    for (size_t row = 0; row < rows; row++) {
        order[row] = (int)row;
        is_sorted &= row == 0 || column[row - 1] <= column[row];
    }
    for (int shift = 0; shift < 64 && !is_sorted; shift += 8) {
        size_t starts[256 + 1] = {0};
        for (size_t row = 0; row < rows; row++)
            starts[sort_digit(column[row], shift) + 1]++;
        for (int digit = 0; digit < 256; digit++)
            starts[digit + 1] += starts[digit];
        for (size_t i = 0; i < rows; i++)
            spare[starts[sort_digit(column[order[i]], shift)]++] = order[i];
        int *sorted = spare;
        spare = order;
        order = sorted;
    }
}

static void list_points(GridLines *lines, int axis, const Rows *rows, bool is_alone, int *order) {
    const double *column = rows->numbers[axis];
    double *points = lines->points[axis];
    sort_rows(column, rows->count, order, lines->places[axis]);
    const double rounding =
        is_alone ? 0 : SAME_LINE * fmax(fabs(column[order[0]]), fabs(column[order[rows->count - 1]]));
    int count = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (count == 0 || column[order[i]] - points[count - 1] > rounding)
            points[count++] = column[order[i]];
        lines->places[axis][order[i]] = count - 1;
    }
    lines->counts[axis] = count;
}

/* The last point of the cluster that starts at `first`. */
static int cluster_end(const double *points, int count, int first, double noise) {
    while (first + 1 < count && points[first + 1] - points[first] <= noise)
        first++;
    return first;
}

typedef struct {
    bool is_tight;
    bool is_even; /* all lines have one number of rows, above 1, as in a full grid */
} Clusters;

/* population[k] is the number of rows at point k. */
static Clusters judge(const double *points, const int *population, int count, double noise) {
    Clusters clusters = {true, true};
    int rows_before = 0;
    for (int first = 0, last = 0; first < count; first = last + 1) {
        last = cluster_end(points, count, first, noise);
        const double gap = fmin(first > 0 ? points[first] - points[first - 1] : HUGE_VAL,
                                last + 1 < count ? points[last + 1] - points[last] : HUGE_VAL);
        int rows = 0;
        for (int k = first; k <= last; k++)
            rows += population[k];
        clusters.is_tight &= first == last || (isfinite(gap) && points[last] - points[first] <= TIGHT * gap);
        clusters.is_even &= rows > 1 && (first == 0 || rows == rows_before);
        rows_before = rows;
    }
    return clusters;
}

/* The least noise that gives a full grid's lines, or else the most that leaves them tight. */
static double estimate_noise(const GridLines *lines, int axis, size_t rows, int *population) {
    const double *points = lines->points[axis];
    const int count = lines->counts[axis];
    memset(population, 0, (size_t)count * sizeof *population);
    for (size_t row = 0; row < rows; row++)
        population[lines->places[axis][row]]++;
    double noise = 0;
    bool is_even = judge(points, population, count, 0).is_even;
    for (size_t i = 0; i < sizeof NOISES / sizeof *NOISES && !is_even; i++) {
        const double trial = NOISES[i] * fmax(fabs(points[0]), fabs(points[count - 1]));
        const Clusters clusters = judge(points, population, count, trial);
        noise = clusters.is_tight ? trial : noise;
        is_even = clusters.is_tight && clusters.is_even;
    }
    return noise;
}

/* A line lies at its middle point, and at an end of the axis at its outermost one. */
static void merge_points(GridLines *lines, int axis, size_t rows, double noise, int *line_of) {
    double *points = lines->points[axis];
    const int count = lines->counts[axis];
    int merged = 0;
    for (int first = 0, last = 0; first < count; first = last + 1, merged++) {
        last = cluster_end(points, count, first, noise);
        for (int k = first; k <= last; k++)
            line_of[k] = merged;
        points[merged] = points[first == 0 ? 0 : last == count - 1 ? last : first + (last - first) / 2];
    }
    for (size_t row = 0; row < rows; row++)
        lines->places[axis][row] = line_of[lines->places[axis][row]];
    lines->counts[axis] = merged;
}

static double extent(const GridLines *lines, int axis) {
    return lines->counts[axis] > 0 ? lines->points[axis][lines->counts[axis] - 1] - lines->points[axis][0]
                                   : 0;
}

static void remove_noise(GridLines *lines, size_t rows, int *spare) {
    const double widest = fmax(extent(lines, VAR_X), fmax(extent(lines, VAR_Y), extent(lines, VAR_Z)));
    for (int axis = 0; axis < VAR_T && grid_lines_size(lines) > (double)rows; axis++)
        if (lines->counts[axis] > 1 && extent(lines, axis) <= FLAT * widest)
            merge_points(lines, axis, rows, INFINITY, spare);
    for (int axis = 0; axis < TABLE_AXES && grid_lines_size(lines) > (double)rows; axis++)
        if (lines->counts[axis] > 1)
            merge_points(lines, axis, rows, estimate_noise(lines, axis, rows, spare), spare);
}

static efr_status find(const Reading *reading, const Rows *rows, GridLines *lines, int *spare) {
    int axes = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        axes += rows->numbers[axis] != NULL;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        if (!rows->numbers[axis])
            continue;
        lines->points[axis] = memory_allocate(rows->count, sizeof(double), reading->error);
        lines->places[axis] = memory_allocate(rows->count, sizeof(int), reading->error);
        if (!lines->points[axis] || !lines->places[axis])
            return EFR_NO_MEMORY;
        list_points(lines, axis, rows, axes == 1, spare);
        if (!isfinite(extent(lines, axis)))
            return FAIL_LINE(reading, rows->lines[0], "the range of %c is too large for double precision",
                             TABLE_AXIS_NAMES[axis]);
    }
    remove_noise(lines, rows->count, spare);
    return EFR_OK;
}

efr_status grid_lines_find(const Reading *reading, const Rows *rows, GridLines *lines) {
    *lines = (GridLines){0};
    int *spare = memory_allocate(rows->count, sizeof *spare, reading->error);
    const efr_status status = spare ? find(reading, rows, lines, spare) : EFR_NO_MEMORY;
    free(spare);
    return status;
}

void grid_lines_free(GridLines *lines) {
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        free(lines->points[axis]);
        free(lines->places[axis]);
    }
}

double grid_lines_size(const GridLines *lines) {
    double size = 1;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        size *= lines->counts[axis] > 0 ? lines->counts[axis] : 1;
    return size;
}
