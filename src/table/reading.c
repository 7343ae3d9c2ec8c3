#include "table/reading.h"

#include "base/number.h"

void reading_describe(const Reading *reading, int line, const char *format, ...) {
    char cause[sizeof reading->error->message];
    va_list arguments;
    va_start(arguments, format);
    number_vformat(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (line > 0)
        error_describe(reading->error, EFR_BAD_INPUT, "%s:%d: %s", reading->name, line, cause);
    else
        error_describe(reading->error, EFR_BAD_INPUT, "%s: %s", reading->name, cause);
}

void reading_warn(const Reading *reading, const char *format, ...) {
    if (reading->account->warning[0])
        return;
    va_list arguments;
    va_start(arguments, format);
    number_vformat(reading->account->warning, sizeof reading->account->warning, format, arguments);
    va_end(arguments);
}

NodeText reading_show_node(const Table *table, size_t node) {
    NodeText shown = {""};
    size_t length = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const size_t count = (size_t)table->counts[axis];
        if (count == 0)
            continue;
        length += (size_t)number_format(shown.text + length, sizeof shown.text - length, "%s%c = %.15g",
                                        length > 0 ? ", " : "", TABLE_AXIS_NAMES[axis],
                                        table->points[axis][node % count]);
        node /= count;
    }
    return shown;
}
