/* Finds the grid that the rows span, in linear time, and checks that they fill it once. */
#include "base/memory.h"
#include "table/csv.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A flow solver may write one grid line as 0.3 in one row and as 0.30000000000000004 in the next. */
static const double SAME_LINE = 1e-13;

typedef struct {
    Csv *csv;
    int *order, *spare; /* [rows]: for the sort */
    size_t *nodes;      /* [rows]: where each row lies in the grid; rows for any place from there on */
    int counts[TABLE_AXES];
    double *points[TABLE_AXES]; /* [counts] */
    double size;                /* of the grid so far */
} GridBuilder;

/* A byte of an unsigned integer that rises with the number. */
static unsigned sort_digit(double number, int shift) {
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return (bits >> 63 ? ~bits : bits | UINT64_C(1) << 63) >> shift & 0xFF;
}

/* Orders the rows by a column: a radix sort, from the lowest byte up. */
static void sort_rows(GridBuilder *builder, const double *column) {
    const size_t rows = builder->csv->rows;
    bool is_sorted = true;
    for (size_t row = 0; row < rows; row++) {
        builder->order[row] = (int)row;
        is_sorted &= row == 0 || column[row - 1] <= column[row];
    }
    for (int shift = 0; shift < 64 && !is_sorted; shift += 8) {
        size_t starts[256 + 1] = {0};
        for (size_t row = 0; row < rows; row++)
            starts[sort_digit(column[row], shift) + 1]++;
        for (int digit = 0; digit < 256; digit++)
            starts[digit + 1] += starts[digit];
        int *from = builder->order;
        for (size_t i = 0; i < rows; i++)
            builder->spare[starts[sort_digit(column[from[i]], shift)]++] = from[i];
        builder->order = builder->spare;
        builder->spare = from;
    }
}

/* Lists the axis's distinct coordinates, and adds each row's place among them to its node. */
static efr_status add_axis(GridBuilder *builder, int axis, bool is_alone) {
    const Csv *csv = builder->csv;
    const double *column = csv->numbers[axis];
    double *points = builder->points[axis] = memory_allocate(csv->rows, sizeof(double), csv->error);
    if (!points)
        return EFR_NO_MEMORY;
    sort_rows(builder, column);
    const double low = column[builder->order[0]];
    const double high = column[builder->order[csv->rows - 1]];
    if (isinf(high - low))
        return FAIL_CSV(csv, csv->header_line, "the range of %c is too large for double precision",
                        TABLE_AXIS_NAMES[axis]);
    const double rounding = is_alone ? 0 : SAME_LINE * fmax(fabs(low), fabs(high));
    int count = 0;
    for (size_t i = 0; i < csv->rows; i++) {
        const int row = builder->order[i];
        if (count == 0 || column[row] - points[count - 1] > rounding)
            points[count++] = column[row];
        builder->nodes[row] =
            (size_t)fmin((double)builder->nodes[row] + builder->size * (count - 1), (double)csv->rows);
    }
    builder->counts[axis] = count;
    builder->size *= count;
    return EFR_OK;
}

/* A gap if first_line is 0, and else a point that this line repeats. */
static efr_status reject_node(const GridBuilder *builder, size_t node, int line, int first_line) {
    const Csv *csv = builder->csv;
    Text point = {0};
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const size_t count = (size_t)builder->counts[axis];
        if (count == 0)
            continue;
        text_format(&point, "%s%c = %.15g", point.length > 0 ? ", " : "", TABLE_AXIS_NAMES[axis],
                    builder->points[axis][node % count]);
        node /= count;
    }
    efr_status status = text_status(&point, csv->error);
    if (status == EFR_OK && first_line > 0)
        status =
            FAIL_CSV(csv, line, "the point %s is repeated; it is first on line %d", point.data, first_line);
    else if (status == EFR_OK)
        status = FAIL_CSV(csv, line,
                          "the grid has a gap: the point %s is missing; the rows must hold every combination "
                          "of their coordinates, which makes %.15g, and there are %zu",
                          point.data, builder->size, csv->rows);
    text_free(&point);
    return status;
}

/* If the grid has more nodes than there are rows, one of its first rows + 1 is missing: no others need a
 * look. */
static efr_status check_nodes(const GridBuilder *builder) {
    const Csv *csv = builder->csv;
    int *lines = memset(builder->spare, 0, csv->rows * sizeof *lines); /* of the row at each node */
    for (size_t row = 0; row < csv->rows; row++) {
        const size_t node = builder->nodes[row];
        if (node < csv->rows && lines[node] > 0)
            return reject_node(builder, node, csv->row_lines[row], lines[node]);
        if (node < csv->rows)
            lines[node] = csv->row_lines[row];
    }
    if (builder->size <= (double)csv->rows)
        return EFR_OK;
    size_t gap = 0;
    while (gap < csv->rows && lines[gap] > 0)
        gap++;
    return reject_node(builder, gap, gap > 0 ? lines[gap - 1] : csv->header_line, 0);
}

static efr_status build(GridBuilder *builder, Table *table) {
    const Csv *csv = builder->csv;
    int axes = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        axes += csv->columns[axis] >= 0;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (csv->columns[axis] >= 0)
            TRY(add_axis(builder, axis, axes == 1));
    TRY(check_nodes(builder));
    TRY(table_allocate(table, builder->counts, csv->error));
    for (int axis = 0; axis < TABLE_AXES; axis++)
        for (int i = 0; i < builder->counts[axis]; i++)
            table->points[axis][i] = builder->points[axis][i];
    for (size_t row = 0; row < csv->rows; row++)
        table->values[builder->nodes[row]] = csv->numbers[CSV_VALUE][row];
    table_complete(table);
    return EFR_OK;
}

efr_status csv_fill_grid(Csv *csv, Table *table) {
    GridBuilder builder = {.csv = csv, .size = 1};
    builder.order = memory_allocate(csv->rows, sizeof *builder.order, csv->error);
    builder.spare = memory_allocate(csv->rows, sizeof *builder.spare, csv->error);
    builder.nodes = memory_allocate(csv->rows, sizeof *builder.nodes, csv->error);
    const efr_status status =
        builder.order && builder.spare && builder.nodes ? build(&builder, table) : EFR_NO_MEMORY;
    free(builder.order);
    free(builder.spare);
    free(builder.nodes);
    for (int axis = 0; axis < TABLE_AXES; axis++)
        free(builder.points[axis]);
    return status;
}
