#include "equation/storage.h"

#include <string.h>

static efr_status new_broken_field(Space *space, Precision precision, Field *field, efr_error *error) {
    const size_t bytes = site_count(&space->grid, PER_SIMPLEX_NODE) * precision_bytes(precision);
    char *data;
    TRY_ALLOCATE(data, bytes, &space->arena, error);
    *field = (Field){memset(data, 0, bytes), precision};
    return EFR_OK;
}

efr_status storage_attach(Storage *storage, Space *space, Sites sites, int precisions,
                          Coefficient *coefficient, efr_error *error) {
    Field *fields = sites == PER_SIMPLEX_NODE ? storage->broken : storage->ordinary;
    for (int k = 0; k < precisions; k++) {
        if (!fields[k].data && sites == PER_SIMPLEX_NODE)
            TRY(new_broken_field(space, (Precision)k, &fields[k], error));
        else if (!fields[k].data)
            TRY(pipeline_new_field(&space->pipeline, (Precision)k, &fields[k], error));
    }
    pipeline_run(&space->pipeline);
    coefficient->value = 1;
    coefficient->sites = sites;
    memcpy(coefficient->field, fields, sizeof coefficient->field);
    return EFR_OK;
}
