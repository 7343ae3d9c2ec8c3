#include "measure/trace.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/status.h"
#include "measure/sample.h"

#include <math.h>
#include <string.h>

enum { MOST_VALUES = 1 << 24 };

efr_status trace_add(Trace *trace, const Grid *grid, Field u, double time, efr_error *error) {
    const size_t used = trace->rows * (1 + trace->count);
    if (trace->count == 0 || used + 1 + trace->count > MOST_VALUES)
        return EFR_OK;
    TRY(memory_reserve(&trace->values, &trace->capacity, used + 1 + trace->count, error));
    trace->values[used] = time;
    TRY(field_sample(grid, u, trace->count, *trace->points, trace->values + used + 1, error));
    trace->rows++;
    return EFR_OK;
}

static double difference_at(const Trace *first, const Trace *second, size_t point, double least_time) {
    double sum = 0, most = 0, before = 0, squares = 0;
    for (size_t row = 0, next = 0; row < second->rows; row++) {
        const double *other = trace_row(second, row), time = other[0];
        while (next + 1 < first->rows && trace_row(first, next)[0] < time * (1 - 1e-9))
            next++;
        const double *late = trace_row(first, next), *early = trace_row(first, next - (next > 0));
        const double share = late[0] > early[0] ? (late[0] - time) / (late[0] - early[0]) : 0;
        if (time >= early[0] * (1 - 1e-9) && time <= late[0] * (1 + 1e-9)) {
            const double difference =
                fabs(late[1 + point] + share * (early[1 + point] - late[1 + point]) - other[1 + point]);
            if (difference > most) { /* the squares are in units of the largest */
                squares *= most / difference * (most / difference);
                most = difference;
            }
            sum += difference * (time - before);
            squares += most > 0 ? difference / most * (difference / most) * (time - before) : 0;
        }
        before = time;
    }
    return sum > 0 ? fmin(squares * most * (most / sum), sum / least_time) : 0;
}

double trace_difference(const Trace *first, const Trace *second, double least_time) {
    double most = 0;
    for (size_t point = 0; point < second->count && first->rows > 0; point++)
        most = fmax(most, difference_at(first, second, point, least_time));
    return most;
}

efr_status trace_pass_state(Trace *trace, const Route *route, const char *name) {
    char values_name[32], points_name[32];
    number_format(values_name, sizeof values_name, "%s.values", name);
    number_format(points_name, sizeof points_name, "%s.points", name);
    uint64_t hash = trace->count;
    for (size_t k = 0; k < 3 * trace->count; k++) {
        uint64_t bits;
        memcpy(&bits, &trace->points[k / 3][k % 3], sizeof bits);
        hash = hash_add(hash, bits);
    }
    int64_t size = (int64_t)(trace->rows * (1 + trace->count)), points = (int64_t)(hash >> 12);
    trace->rows = route_restores(route) ? 0 : trace->rows;
    if (!route_has(route, name, size > 0))
        return EFR_OK;
    TRY(route_count(route, name, MOST_VALUES, &size));
    TRY(route_count(route, points_name, INT64_C(1) << 53, &points));
    TRY(memory_reserve(&trace->values, &trace->capacity, (size_t)size, route->error));
    TRY(route_values(route, values_name, trace->values, (size_t)size));
    trace->rows = points == (int64_t)(hash >> 12) ? (size_t)size / (1 + trace->count) : 0;
    return EFR_OK;
}
