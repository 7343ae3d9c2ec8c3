#include "field/route.h"

#include <math.h>

bool route_has(const Route *route, const char *name, bool is_needed) {
    return route_restores(route) ? route->archive.comes_next(route->archive.context, name) : is_needed;
}

efr_status route_values(const Route *route, const char *name, double *values, size_t count) {
    return route->archive.transfer(route->archive.context, name, values, count, route->error);
}

efr_status route_count(const Route *route, const char *name, int64_t most, int64_t *count) {
    double value = (double)*count;
    TRY(route_values(route, name, &value, 1));
    if (!(value >= 0 && value <= (double)most) || value != floor(value))
        return FAIL(route->error, EFR_BAD_INPUT, "the checkpoint is damaged: its record %s holds %g", name,
                    value);
    *count = (int64_t)value;
    return EFR_OK;
}

efr_status route_field(const Route *route, const char *name, Field field) {
    if (!route_restores(route))
        field_export(route->grid, field, route->buffer);
    TRY(route_values(route, name, route->buffer, (size_t)route->grid->nodes));
    return route_restores(route) ? field_import_finite(route->grid, route->buffer, field, route->error)
                                 : EFR_OK;
}
