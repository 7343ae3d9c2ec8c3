#include "table/raster.h"

#include "table/cells.h"
#include "table/missing.h"
#include "table/numeral.h"

#include <math.h>

/* Those of x and y follow each other. */
enum { COUNT, CORNER = 2, CENTRE = 4, WIDTH = 6, CELL_SIZE = 8, NO_DATA, RASTER_KEYS };
static const char KEY_NAMES[] =
    "ncols|nrows|xllcorner|yllcorner|xllcenter|yllcenter|dx|dy|cellsize|nodata_value";

static const Dialect WORDS = {BY_BLANKS, false};

typedef struct {
    const Reading *reading;
    Lines lines;
    double keys[RASTER_KEYS]; /* NaN if not given */
    int cells[2];
    int margin[2]; /* 1 if the table has a point on each edge, which holds the outer cell's value up to there
                    */
} Raster;

bool raster_is_one(TextSpan text) {
    Lines lines = {.rest = text};
    return lines_next(&lines) && span_is_one_of(cell_at(lines.line, WORDS, 0), KEY_NAMES) &&
           is_numeral(cell_at(lines.line, WORDS, 1)) && lines_next(&lines) &&
           span_is_one_of(cell_at(lines.line, WORDS, 0), KEY_NAMES);
}

static efr_status read_header(Raster *raster) {
    for (int key = 0; key < RASTER_KEYS; key++)
        raster->keys[key] = NAN;
    for (Lines next = raster->lines; lines_next(&next); raster->lines = next) {
        const int key = span_among(cell_at(next.line, WORDS, 0), KEY_NAMES);
        const TextSpan value = cell_at(next.line, WORDS, 1);
        Numeral numeral;
        if (key < 0)
            break;
        if (numeral_read(value, &numeral))
            raster->keys[key] = numeral.value;
        else if (key != NO_DATA || !numeral_is_missing(value))
            return FAIL_LINE(raster->reading, next.number, "'%s' is not a finite number",
                             span_show(value).text);
    }
    return EFR_OK;
}

static efr_status lay_out(Raster *raster, Table *table) {
    const Reading *reading = raster->reading;
    const double *keys = raster->keys;
    int counts[TABLE_AXES] = {0};
    if (!(keys[COUNT] >= 1 && keys[COUNT + 1] >= 1) || keys[COUNT] != floor(keys[COUNT]) ||
        keys[COUNT + 1] != floor(keys[COUNT + 1]))
        return FAIL_LINE(reading, 1, "a raster needs ncols and nrows, as whole numbers above 0");
    if (keys[COUNT] * keys[COUNT + 1] > (double)span_length(raster->lines.rest))
        return FAIL_LINE(reading, 1, "the raster has fewer values than the %.0f of its header",
                         keys[COUNT] * keys[COUNT + 1]);
    for (int axis = 0; axis < 2; axis++) {
        raster->cells[axis] = (int)keys[COUNT + axis];
        raster->margin[axis] = !reading->options.is_nearest || raster->cells[axis] == 1;
        counts[axis] = raster->cells[axis] + 2 * raster->margin[axis];
    }
    TRY(table_allocate(table, counts, reading->error));
    for (int axis = 0; axis < 2; axis++) {
        const double width = isnan(keys[WIDTH + axis]) ? keys[CELL_SIZE] : keys[WIDTH + axis];
        const bool is_centred = isnan(keys[CORNER + axis]);
        double *points = table->points[axis];
        for (int i = 0; i < counts[axis]; i++) {
            const double place = fmin(fmax(i - raster->margin[axis] + 0.5, 0), raster->cells[axis]);
            points[i] =
                keys[(is_centred ? CENTRE : CORNER) + axis] + (place - 0.5 * is_centred) * width + 0.0;
            if (!isfinite(points[i] - points[0]) ||
                (i > 0 && !(points[i] - points[i - 1] > 1e-12 * fabs(points[i]))))
                return FAIL_LINE(reading, 1,
                                 "a raster needs %cllcorner or %cllcenter, and a cellsize above 0",
                                 TABLE_AXIS_NAMES[axis], TABLE_AXIS_NAMES[axis]);
        }
    }
    return EFR_OK;
}

static efr_status read_values(Raster *raster, Table *table) {
    const size_t columns = (size_t)raster->cells[0], total = columns * (size_t)raster->cells[1];
    size_t count = 0;
    while (lines_next(&raster->lines)) {
        Cells cells = {.rest = raster->lines.line, .dialect = WORDS};
        for (TextSpan cell; cells_next(&cells, &cell); count++) {
            Numeral numeral;
            const bool is_number = numeral_read(cell, &numeral);
            if (!is_number && !numeral_is_missing(cell))
                return FAIL_LINE(raster->reading, raster->lines.number, "'%s' is not a finite number",
                                 span_show(cell).text);
            if (count == total)
                return FAIL_LINE(raster->reading, raster->lines.number,
                                 "the raster has more values than the %zu of its header", total);
            const size_t row = (size_t)(raster->cells[1] - 1 + raster->margin[1]) - count / columns;
            table->values[row * (size_t)table->counts[0] + count % columns + (size_t)raster->margin[0]] =
                is_number ? numeral.value : (double)NAN;
        }
    }
    return count == total
               ? EFR_OK
               : FAIL_LINE(raster->reading, raster->lines.number,
                           "the raster has %zu values, fewer than the %zu of its header", count, total);
}

static void fill_margins(const Raster *raster, Table *table) {
    const size_t width = (size_t)table->counts[0];
    for (double *row = table->values; raster->margin[0] && row < table->values + table->size; row += width) {
        row[0] = row[1];
        row[width - 1] = row[width - 2];
    }
    if (raster->margin[1]) {
        memcpy(table->values, table->values + width, width * sizeof(double));
        memcpy(table->values + table->size - width, table->values + table->size - 2 * width,
               width * sizeof(double));
    }
}

efr_status raster_read(const Reading *reading, TextSpan text, Table *table) {
    const TableOptions *options = &reading->options;
    if (options_name_axes(options) || !span_is_empty(options->columns[ROLE_VALUE]) ||
        !span_is_empty(options->start))
        return FAIL_LINE(reading, 1, "a raster has neither columns nor times to name; its axes are x and y");
    Raster raster = {.reading = reading, .lines = {.rest = text}};
    TRY(read_header(&raster));
    TRY(lay_out(&raster, table));
    TRY(read_values(&raster, table));
    fill_margins(&raster, table);
    missing_mark(table, raster.keys[NO_DATA]);
    return EFR_OK;
}
