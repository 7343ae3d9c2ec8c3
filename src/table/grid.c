#include "table/grid.h"

#include "base/memory.h"
#include "table/grid_lines.h"

#include <math.h>
#include <stdlib.h>

enum { SPARSEST = 4 }; /* rows that fill less than one node in so many are scattered */

/* The rows at a node, from 1, or 0: the first, and the last if there are several. */
typedef struct {
    int first, last;
} Slot;

typedef struct {
    const Reading *reading;
    const Rows *rows;
    GridRules rules;
    GridLines lines;
    size_t size, per_time; /* nodes */
    Slot *slots;           /* [size] */
    int step_row;          /* the first row, from 1, that gives its point a second value; or 0 */
} GridBuilder;

static double value_of(const GridBuilder *builder, int row) {
    return row > 0 ? builder->rows->numbers[ROLE_VALUE][row - 1] : (double)NAN;
}

static int line_of(const GridBuilder *builder, int row) {
    return row > 0 ? builder->rows->lines[row - 1] : 0;
}

static size_t node_of(const GridBuilder *builder, int row) {
    size_t node = 0;
    for (int axis = TABLE_AXES - 1; axis >= 0; axis--)
        if (builder->lines.counts[axis] > 0)
            node = node * (size_t)builder->lines.counts[axis] + (size_t)builder->lines.places[axis][row - 1];
    return node;
}

static NodeText show_node(const GridBuilder *builder, size_t node) {
    Table grid = {0};
    memcpy(grid.counts, builder->lines.counts, sizeof grid.counts);
    memcpy(grid.points, builder->lines.points, sizeof grid.points);
    return reading_show_node(&grid, node);
}

static efr_status reject_repeat(const GridBuilder *builder, int row) {
    const size_t node = node_of(builder, row);
    return FAIL_LINE(
        builder->reading, line_of(builder, row), "the point %s is repeated; it is first on line %d%s",
        show_node(builder, node).text, line_of(builder, builder->slots[node].first),
        builder->rules.has_others
            ? ". If another column is an axis too, name them all, as in x=COLUMN, t=COLUMN"
        : builder->lines.counts[VAR_T] > 0 ? ". A step is one time in two rows, with the rows in order"
                                           : "");
}

/* A row that repeats a value, or has none, adds nothing to its point. */
static efr_status place_rows(GridBuilder *builder) {
    for (int row = 1; row <= (int)builder->rows->count; row++) {
        Slot *slot = &builder->slots[node_of(builder, row)];
        const double first = value_of(builder, slot->first), value = value_of(builder, row);
        const double latest = slot->last > 0 ? value_of(builder, slot->last) : first;
        if (slot->first == 0 || (isnan(first) && !isnan(value))) {
            slot->first = row;
        } else if (!isnan(value)) {
            if (value != latest &&
                (latest != first || !builder->rules.takes_steps || builder->lines.counts[VAR_T] == 0))
                return reject_repeat(builder, row);
            builder->step_row = builder->step_row == 0 && value != latest ? row : builder->step_row;
            slot->last = row;
        }
    }
    return EFR_OK;
}

static bool changes(const GridBuilder *builder, Slot slot) {
    return slot.last > 0 && value_of(builder, slot.last) != value_of(builder, slot.first);
}

/* The last row of a point that changes at this time, or 0. */
static int step_at(const GridBuilder *builder, size_t time) {
    for (size_t node = time * builder->per_time;
         builder->step_row > 0 && node < (time + 1) * builder->per_time; node++)
        if (changes(builder, builder->slots[node]))
            return builder->slots[node].last;
    return 0;
}

/* Which of a step's rows is the earlier shows only if each place's rows are in order. Makes it the first. */
static efr_status order_steps(GridBuilder *builder) {
    int *times = memory_allocate(builder->per_time, sizeof *times,
                                 builder->reading->error); /* of the last row, from 1 */
    if (!times)
        return EFR_NO_MEMORY;
    bool rises = false, falls = false;
    for (int row = 1; row <= (int)builder->rows->count; row++) {
        int *before = &times[node_of(builder, row) % builder->per_time];
        const int time = builder->lines.places[VAR_T][row - 1] + 1;
        rises |= *before > 0 && time > *before;
        falls |= time < *before;
        *before = time;
    }
    free(times);
    for (Slot *slot = builder->slots; falls && !rises && slot < builder->slots + builder->size; slot++)
        if (slot->last > 0)
            *slot = (Slot){slot->last, slot->first};
    return rises && falls ? reject_repeat(builder, builder->step_row) : EFR_OK;
}

/* Two rows at most of the times are two series, unless each value lasts until the next time. */
static bool are_two_series(const GridBuilder *builder, int steps) {
    if (!builder->rules.has_others || 2 * steps <= builder->lines.counts[VAR_T])
        return false;
    for (const Slot *slot = builder->slots; slot + builder->per_time < builder->slots + builder->size; slot++)
        if (value_of(builder, slot->last > 0 ? slot->last : slot->first) !=
            value_of(builder, slot[builder->per_time].first))
            return true;
    return builder->size == builder->per_time;
}

/* At a step every place has two rows. Else it is a place that is repeated. */
static efr_status check_steps(GridBuilder *builder, int *steps) {
    TRY(order_steps(builder));
    for (size_t time = 0; time < (size_t)builder->lines.counts[VAR_T]; time++) {
        const int row = step_at(builder, time);
        for (size_t place = 0; row > 0 && place < builder->per_time; place++) {
            const Slot slot = builder->slots[time * builder->per_time + place];
            if (slot.last == 0 && !isnan(value_of(builder, slot.first)))
                return reject_repeat(builder, row);
        }
        *steps += row > 0;
    }
    return are_two_series(builder, *steps) ? reject_repeat(builder, builder->step_row) : EFR_OK;
}

static efr_status check_gaps(const GridBuilder *builder) {
    for (size_t node = 0; node < builder->size && !builder->rules.takes_gaps; node++)
        if (builder->slots[node].first == 0)
            return FAIL_LINE(builder->reading,
                             line_of(builder, node > 0 ? builder->slots[node - 1].first : 1),
                             "the grid has a gap: the point %s is missing; the rows must hold every "
                             "combination of their coordinates, which "
                             "makes %zu, and there are %zu. Fill gaps with missing=skip or missing=NUMBER, "
                             "and interpolate scattered points onto a grid first",
                             show_node(builder, node).text, builder->size, builder->rows->count);
    return EFR_OK;
}

static efr_status reject_scattered(const GridBuilder *builder) {
    Text axes = {0};
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (builder->lines.counts[axis] > 0)
            text_format(&axes, "%s%d values of '%s'", axes.length > 0 ? " and " : "",
                        builder->lines.counts[axis], builder->reading->account->headings[axis].text);
    efr_status status = text_status(&axes, builder->reading->error);
    if (status == EFR_OK)
        status = FAIL_LINE(builder->reading, line_of(builder, 1),
                           "the points are scattered: %zu rows have %s. Interpolate them onto a grid first, "
                           "as with SciPy's griddata or ParaView's "
                           "Resample To Image; or if fewer columns are axes, name those, as in x=COLUMN",
                           builder->rows->count, axes.data);
    text_free(&axes);
    return status;
}

/* Without the optional axes that have one point, as long as one is left. That moves no node. */
static void choose_counts(const GridBuilder *builder, int steps, int counts[TABLE_AXES]) {
    int axes = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        counts[axis] = builder->lines.counts[axis] + (axis == VAR_T ? steps : 0);
        axes += counts[axis] > 0;
    }
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (builder->rules.optional >> axis & 1 && counts[axis] == 1 && axes-- > 1)
            counts[axis] = 0;
}

static efr_status fill(const GridBuilder *builder, int steps, Table *table, int **lines) {
    int counts[TABLE_AXES];
    choose_counts(builder, steps, counts);
    TRY(table_allocate(table, counts, builder->reading->error));
    *lines = memory_allocate(table->size, sizeof **lines, builder->reading->error);
    if (!*lines)
        return EFR_NO_MEMORY;
    for (int axis = 0; axis < VAR_T; axis++)
        for (int i = 0; i < counts[axis]; i++)
            table->points[axis][i] = builder->lines.points[axis][i];
    size_t node = 0;
    for (size_t time = 0; time < builder->size / builder->per_time; time++) {
        const int sides = step_at(builder, time) > 0 ? 2 : 1;
        for (int side = 0; side < sides; side++) {
            if (counts[VAR_T] > 0)
                table->points[VAR_T][node / builder->per_time] = builder->lines.points[VAR_T][time];
            for (size_t place = 0; place < builder->per_time; place++, node++) {
                const Slot slot = builder->slots[time * builder->per_time + place];
                const int row = side == 1 && slot.last > 0 ? slot.last : slot.first;
                table->values[node] = value_of(builder, row);
                (*lines)[node] = line_of(builder, row);
            }
        }
    }
    return EFR_OK;
}

static efr_status build(GridBuilder *builder, Table *table, int **lines) {
    TRY(grid_lines_find(builder->reading, builder->rows, &builder->lines));
    if (grid_lines_size(&builder->lines) > SPARSEST * (double)builder->rows->count)
        return reject_scattered(builder);
    builder->size = (size_t)grid_lines_size(&builder->lines);
    builder->per_time =
        builder->size / (size_t)(builder->lines.counts[VAR_T] > 0 ? builder->lines.counts[VAR_T] : 1);
    builder->slots = memory_allocate(builder->size, sizeof *builder->slots, builder->reading->error);
    if (!builder->slots)
        return EFR_NO_MEMORY;
    TRY(place_rows(builder));
    TRY(check_gaps(builder));
    int steps = 0;
    if (builder->step_row > 0)
        TRY(check_steps(builder, &steps));
    return fill(builder, steps, table, lines);
}

efr_status grid_from_rows(const Reading *reading, const Rows *rows, GridRules rules, Table *table,
                          int **lines) {
    GridBuilder builder = {.reading = reading, .rows = rows, .rules = rules};
    const efr_status status = build(&builder, table, lines);
    grid_lines_free(&builder.lines);
    free(builder.slots);
    return status;
}
