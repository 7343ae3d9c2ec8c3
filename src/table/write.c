#include "table/write.h"

#include "base/number.h"

/* Up to this size a table is written with the fewest digits, which takes three times as long as all 17. */
enum { LARGEST_TIDY_TABLE = 100000 };

static void append_cell(const Table *table, double value, char end, Text *text) {
    if (table->size <= LARGEST_TIDY_TABLE)
        text_format(text, "%s%c", number_text(value).text, end);
    else
        text_format(text, "%.17g%c", value, end);
}

void table_append_rows(const Table *table, size_t first, size_t end, Text *text) {
    for (int axis = 0; axis < TABLE_AXES && first == 0; axis++)
        if (table->counts[axis] > 0)
            text_format(text, "%c,", TABLE_AXIS_NAMES[axis]);
    text_append(text, first == 0 ? "value\n" : "");
    for (size_t node = first; node < end && node < table->size; node++) {
        size_t rest = node;
        for (int axis = 0; axis < TABLE_AXES; axis++) {
            if (table->counts[axis] == 0)
                continue;
            append_cell(table, table->points[axis][rest % (size_t)table->counts[axis]], ',', text);
            rest /= (size_t)table->counts[axis];
        }
        append_cell(table, table->values[node], '\n', text);
    }
}

void table_append_options(const Table *table, Text *text) {
    text_format(text, "%s%s", table->holds_edges ? ", outside=hold" : "",
                table->is_nearest ? ", between=nearest" : "");
}

static void append_heading(const TableAccount *account, int role, Text *text) {
    if (account->headings[role].text[0])
        text_format(text, " in column '%s'", account->headings[role].text);
}

void table_append_summary(const Table *table, const TableAccount *account, Text *text) {
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const int count = table->counts[axis];
        if (count == 0)
            continue;
        text_format(text, "%c", TABLE_AXIS_NAMES[axis]);
        append_heading(account, axis, text);
        text_format(text, " from %.10g to %.10g", table->points[axis][0], table->points[axis][count - 1]);
        if (axis == VAR_T && account->has_dates)
            text_format(text, " s after %s", stamp_show(account->start).text);
        text_format(text, " (%d point%s%s); ", count, count > 1 ? "s" : "",
                    axis == VAR_T && table->has_steps ? ", with steps" : "");
    }
    text_append(text, "values");
    append_heading(account, ROLE_VALUE, text);
    text_format(text, " from %.10g to %.10g", table->range.low, table->range.high);
    if (account->missing > 0)
        text_format(text, " (%zu missing)", account->missing);
}
